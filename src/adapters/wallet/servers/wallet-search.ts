// Asks one server for all transactions of the wallet's addresses.
import type { Hex } from "../../../base/bytes.js";
import type { CheckedServer } from "../../chain/servers/checked-server.js";
import { ServerFault, type HistoryEntry } from "../../chain/servers/server.js";
import { mapFew } from "../../chain/servers/waiting.js";
import { BRANCHES } from "../account.js";
import type { AddressBook } from "./address-book.js";
import type { WalletTransaction } from "./wallet-view.js";

/** A server can make up any number of transactions for the mempool. */
const UNCONFIRMED_MAX = 1_000;
/** Anyone can fill the mempool with payments to us, so those beyond this are no fault. */
const UNCONFIRMED_BYTES_MAX = 8_000_000;
const WALLET_BYTES_MAX = 64_000_000;

export interface Search {
  readonly book: AddressBook;
  /** Scripts that this server need not be asked about again. A recovery adds those it finds unused. */
  readonly unused: Set<Hex>;
  onUnlisted(script: Hex): void;
}

export async function searchWallet(
  server: CheckedServer,
  search: Search,
): Promise<WalletTransaction[]> {
  const { book, unused } = search;
  const found = new Map<Hex, WalletTransaction>();
  const unconfirmed = new Set<Hex>();
  let [bytes, unconfirmedBytes] = [0, 0];

  const { questionsAtOnce } = server.server;

  /** What the script's history adds. */
  async function entriesOf(script: Hex): Promise<(HistoryEntry & { script: Hex })[]> {
    const history = unused.has(script) ? [] : await server.server.history(script);
    if (!history) search.onUnlisted(script);
    if (history?.length === 0 && book.isRecovering) unused.add(script);
    return (history ?? []).flatMap((entry) => {
      const isExtra = entry.height === undefined && unconfirmed.size >= UNCONFIRMED_MAX;
      if (isExtra && !unconfirmed.has(entry.txid)) return [];
      if (entry.height === undefined) unconfirmed.add(entry.txid);
      return { ...entry, script };
    });
  }

  async function read(entry: HistoryEntry): Promise<void> {
    const isUnconfirmed = entry.height === undefined;
    if (isUnconfirmed && unconfirmedBytes > UNCONFIRMED_BYTES_MAX) return;
    const known = await server.listed(entry);
    if (!known) return;
    if (isUnconfirmed && (unconfirmedBytes += known.hex.length / 2) > UNCONFIRMED_BYTES_MAX) return;
    bytes += known.hex.length / 2;
    if (bytes > WALLET_BYTES_MAX)
      throw new ServerFault("unfit", "lists more transactions than the wallet can hold");
    const place = entry.height === undefined ? undefined : await server.prove(known, entry.height);
    found.set(known.txid, { ...known, place });
  }

  const asked = { receive: 0, change: 0 };
  function nextScripts(): Hex[] {
    return BRANCHES.flatMap((branch) => {
      const from = asked[branch];
      asked[branch] = Math.max(from, Math.min(book.searchEnd(branch), from + questionsAtOnce));
      return Array.from({ length: asked[branch] - from }, (_, at) =>
        book.scriptAt({ branch, index: from + at }),
      );
    });
  }

  for (
    let scripts = [book.account.taprootScript, ...nextScripts()];
    scripts.length > 0;
    scripts = nextScripts()
  ) {
    const entries = (await mapFew(questionsAtOnce, scripts, entriesOf)).flat();
    const unread = new Map(
      entries.filter(({ txid }) => !found.has(txid)).map((each) => [each.txid, each]),
    );
    await mapFew(questionsAtOnce, [...unread.values()], read);
    for (const { txid, script } of entries) {
      const key = book.keyOf(script)!;
      const isPaid = found.get(txid)?.outputs.some((output) => output.script === script);
      if (isPaid && key !== "taproot") book.noteUsed(key);
    }
  }
  return [...found.values()];
}
