// Asks one server for all transactions of the wallet's addresses.
import type { Hex } from "../../../base/bytes.js";
import type { CheckedServer } from "../../chain/servers/checked-server.js";
import { ServerFault } from "../../chain/servers/server.js";
import { mapFew } from "../../chain/servers/waiting.js";
import { BRANCHES } from "../account.js";
import type { AddressBook } from "./address-book.js";
import type { WalletTransaction } from "./wallet-view.js";

/** A server can make up any number of transactions for the mempool. */
const UNCONFIRMED_MAX = 1_000;
const WALLET_BYTES_MAX = 64_000_000;
const ADDRESSES_AT_ONCE = 40;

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
  let [unconfirmed, bytes] = [0, 0];

  async function readHistory(script: Hex): Promise<void> {
    const history = unused.has(script) ? [] : await server.server.history(script);
    if (!history) return search.onUnlisted(script);
    if (history.length === 0 && book.isRecovering) unused.add(script);
    for (const entry of history) {
      const isNew = !found.has(entry.txid);
      if (isNew && entry.height === undefined && ++unconfirmed > UNCONFIRMED_MAX) continue;
      const known = await server.listed(entry);
      if (!known) continue;
      bytes += isNew ? known.hex.length / 2 : 0;
      if (bytes > WALLET_BYTES_MAX)
        throw new ServerFault("unfit", "lists more transactions than the wallet can hold");
      const place =
        entry.height === undefined ? undefined : await server.prove(known, entry.height);
      found.set(known.txid, { ...known, place });
      const key = book.keyOf(script)!;
      if (key !== "taproot" && known.outputs.some((output) => output.script === script))
        book.noteUsed(key);
    }
  }

  await readHistory(book.account.taprootScript);
  for (const branch of BRANCHES) {
    for (let next = 0; next < book.searchEnd(branch);) {
      const length = Math.min(book.searchEnd(branch) - next, ADDRESSES_AT_ONCE);
      const scripts = Array.from({ length }, (_, at) =>
        book.scriptAt({ branch, index: next + at }),
      );
      await mapFew(scripts, readHistory);
      next += length;
    }
  }
  return [...found.values()];
}
