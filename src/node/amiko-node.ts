import type { Hex } from "../base/bytes.js";
import type { Config } from "../core/kernel/config.js";
import type { State } from "../core/kernel/state.js";
import type { Step } from "../core/kernel/step.js";
import type { Activity, News } from "./news.js";
import type { BackupOrder, WrittenBackup } from "./ports/backups.js";
import type { Chain } from "./ports/chain.js";
import type { HistoryReader } from "./ports/store.js";
import type { Wallet } from "./ports/wallet.js";

/** A running node. */
export interface AmikoNode {
  readonly config: Config;
  readonly chain: Chain;
  readonly wallet: Wallet;
  readonly history: HistoryReader;
  /** Reads or changes the state, in turn with all events. Resolves once that is stored. */
  perform<T>(action: (step: Step) => T): Promise<T>;
  /** The query's first answer about a stored state, or nothing once the time is up. */
  until<T>(query: (state: State) => T | undefined, timeoutMs?: number): Promise<T | undefined>;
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
  backUp(order: BackupOrder): Promise<WrittenBackup>;
  /** Returns a function that ends the subscription. */
  onNews(listener: (news: News) => void): () => void;
  /** The listener must be quick, since payments wait for it. */
  onActivity(listener: (activity: Activity) => void): () => void;
  /** Resolves once the node has stopped: with the reason if it had to stop by itself. */
  readonly stopped: Promise<string | undefined>;
  stop(): Promise<void>;
}
