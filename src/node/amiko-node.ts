import type { Hex } from "../base/bytes.js";
import type { Actions } from "../core/api/actions/actions.js";
import type { ApiView } from "../core/api/queries/view.js";
import type { PublicConfig } from "../core/kernel/config.js";
import type { StateView } from "../core/kernel/state.js";
import type { PayeeName } from "../wire/dns/payee-name.js";
import type { Activity, News } from "./news.js";
import type { BackupOrder, WrittenBackup } from "./ports/backups.js";
import type { Chain } from "./ports/chain.js";
import type { WriteSheet } from "./ports/sheets.js";
import type { HistoryReader } from "./ports/store.js";
import type { Wallet } from "./ports/wallet.js";

/** A running node, as commands get it. Nothing in it can write a table, or leads to a key. */
export interface AmikoNode {
  readonly config: PublicConfig;
  readonly chain: Omit<Chain, "close">;
  readonly wallet: Wallet;
  readonly history: HistoryReader;
  /** Runs the query in turn with all events. Resolves once all that it has seen is stored. */
  read<T>(query: (view: ApiView) => T): Promise<T>;
  /**
   * Like `read`, for work that changes something. It is one step: no event comes between its checks
   * and its actions, and if it throws, nothing is changed. So it must not await.
   */
  act<T>(work: (actions: Actions, view: ApiView) => T): Promise<T>;
  /** The query's first answer about a stored state, or nothing once the time is up. */
  until<T>(query: (state: StateView) => T | undefined, timeoutMs?: number): Promise<T | undefined>;
  /**
   * The same three calls, which may resolve before what they saw or changed is stored. They are for
   * the steps in between: what they give must not be told to anyone, since a crash may undo it.
   * If `until` has its answer already, it gives that without waiting for its turn.
   */
  readonly early: Pick<AmikoNode, "read" | "act" | "until">;
  /** Reads the newest blocks, and does all that follows from them, unless the time is up first. */
  catchUp(timeoutMs: number): Promise<void>;
  /** Resolves once the stored graph has been read, and at once if there is none. */
  graphLoaded(): Promise<void>;
  /**
   * Runs work that spends from the wallet, while the node itself signs nothing. It gets the signed
   * transactions whose coins it must leave alone.
   */
  spending<T>(work: (reserved: Hex[]) => Promise<T>): Promise<T>;
  /** Holds back the news about a link, channel or payment while a command reports on it. */
  reporting<T>(subject: string, work: () => Promise<T>): Promise<T>;
  /** The `bitcoin:` URI that DNSSEC proves for the name. Otherwise it rejects with a `UserError`. */
  lookUpName(name: PayeeName): Promise<string>;
  backUp(order: BackupOrder): Promise<WrittenBackup>;
  readonly writeSheet: WriteSheet;
  /**
   * Returns a function that ends the subscription. News from before it is kept for the first
   * listener that is no bystander.
   */
  onNews(listener: (news: News) => void, options?: { readonly isBystander?: boolean }): () => void;
  /** The listener must be quick, since payments wait for it. */
  onActivity(listener: (activity: Activity) => void): () => void;
  /** Resolves once the node has stopped: with the reason if it had to stop by itself. */
  readonly stopped: Promise<string | undefined>;
  stop(): Promise<void>;
}
