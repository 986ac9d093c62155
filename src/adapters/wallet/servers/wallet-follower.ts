// Keeps the wallet's view of the chain. Servers are asked only when the wallet is used.
import type { Hex } from "../../../base/bytes.js";
import { UserError } from "../../../base/errors.js";
import { addressOfScript } from "../../../bitcoin/address.js";
import type { CheckedServer, KnownTransaction } from "../../chain/servers/checked-server.js";
import type { ServerPool, SyncedChain } from "../../chain/servers/server-pool.js";
import { inTurns, within } from "../../chain/servers/waiting.js";
import type { WalletSecret } from "../../store/keys/wallet-secret.js";
import { Account } from "../account.js";
import { AddressCount } from "../address-count.js";
import { AddressBook } from "./address-book.js";
import { SentTransactions } from "./sent-transactions.js";
import { searchWallet } from "./wallet-search.js";
import { WalletView, type WalletTransaction } from "./wallet-view.js";

interface Found {
  readonly book: AddressBook;
  readonly synced: SyncedChain;
  readonly tipHash: Hex;
  readonly atMs: number;
  readonly transactions: readonly WalletTransaction[];
}

export class WalletFollower {
  private readonly sent = new SentTransactions();
  /** Lets a recovery go on where it was when a server failed or limited us. */
  private readonly unused = new Map<CheckedServer, Set<Hex>>();
  private readonly searchInTurn = inTurns(() => this.search());
  private addresses?: AddressBook;
  private found?: Found;

  constructor(
    private readonly pool: ServerPool,
    private readonly secret: WalletSecret,
  ) {}

  noteSent(sent: KnownTransaction): void {
    this.sent.add(sent, this.pool.tipHash ?? "");
  }

  /** The keys depend on the network, so even they may need a server. */
  async book(): Promise<AddressBook> {
    if (this.addresses) return this.addresses;
    const { network } = await this.pool.sync();
    const { seed, addressFile, isNewKey = false } = this.secret;
    const account = new Account(seed, network);
    return (this.addresses ??= new AddressBook(account, new AddressCount(addressFile), isNewKey));
  }

  /** The count may be from an old backup, so no address is handed out before one search. */
  async searchedBook(): Promise<AddressBook> {
    return (this.found ?? (await this.searchOrGiveUp())).book;
  }

  async view(): Promise<WalletView> {
    const { found, pool } = this;
    const isFresh = found && Math.abs(Date.now() - found.atMs) < pool.patience.freshMs;
    if (!isFresh || found.synced.network === "regtest") return this.freshView();
    return found.tipHash === (await pool.sync()).chain.hash ? this.viewOf(found) : this.freshView();
  }

  async freshView(): Promise<WalletView> {
    return this.viewOf(await this.searchOrGiveUp());
  }

  private viewOf({ book, synced, transactions }: Found): WalletView {
    const all = [...this.sent.all(), ...transactions];
    return new WalletView(all, (script) => book.keyOf(script), synced);
  }

  private searchOrGiveUp(): Promise<Found> {
    const text = "The wallet is still asking the servers for its coins. Try again in a minute.";
    return within(this.searchInTurn(), this.pool.patience.searchMs, () => new UserError(text));
  }

  private async search(): Promise<Found> {
    const { pool } = this;
    const book = await this.book();
    const synced = await pool.sync();
    const { height, hash: tipHash } = synced.chain;
    // A recovery happens once, so a quick server that hides coins must not cut it short.
    const graceMs = book.isRecovering ? pool.patience.taskMs : undefined;
    const answers = await pool.askAll(height, (server) => this.searchAt(server, book), graceMs);
    await book.storeCounts();
    this.unused.clear();

    // One server's proof may be of a block that was replaced while another was still answering.
    const transactions = answers
      .flat()
      .map((each) =>
        each.place && synced.chain.hashAt(each.place.height) !== each.place.blockHash
          ? { ...each, place: undefined }
          : each,
      );
    const found = { book, synced, tipHash, atMs: Date.now(), transactions };
    for (const { hex } of this.sent.settle(this.viewOf(found), tipHash))
      pool.sendToAll((server) => server.broadcast(hex)).catch(() => undefined);
    return (this.found = found);
  }

  private searchAt(server: CheckedServer, book: AddressBook): Promise<WalletTransaction[]> {
    const unused = this.unused.get(server) ?? new Set();
    this.unused.set(server, unused);
    const onUnlisted = (script: Hex): void =>
      this.pool.warn(
        `${server.server.url} unlisted address`,
        `The server ${server.server.url} has too many transactions for the wallet's address ` +
          `${addressOfScript(script, book.account.network)}, so its coins may be missing. ` +
          "To spend them, use bitcoind with walletKeys = node.",
      );
    return searchWallet(server, { book, unused, onUnlisted });
  }
}
