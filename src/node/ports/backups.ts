import type { Change } from "../../core/records/schemas/tables.js";
import type { Activity, News } from "../news.js";
import type { HistoryReader } from "./store.js";

/**
 * A consistent view of what is stored, taken between two batches. History only grows, so its end
 * position is enough to identify its contents.
 */
export interface StoredMoment {
  readonly records: readonly Change[];
  readonly historyEnd: number;
}

/** The node, as its backups see it. */
export interface BackupSource {
  readonly history: HistoryReader;
  /** It still answers while the node closes its ports, if the stop was asked for. */
  storedMoment(): Promise<StoredMoment>;
  onActivity(listener: (activity: Activity) => void): () => void;
  tell(news: News): void;
}

export interface BackupOrder {
  readonly file?: string;
  readonly force?: boolean;
}

export interface WrittenBackup {
  /** Its full path, on the node's machine. */
  readonly file: string;
  readonly time: string;
  readonly bytes: number;
  readonly historyRows: number;
  /** The backup cannot be read without this file. */
  readonly keyFile: string;
  /** Where the earlier backup went, if it held history that this node lacks. */
  readonly earlierKeptAs?: string;
}

export interface Backups {
  /** Called once the node has started. */
  start(source: BackupSource): void;
  write(order: BackupOrder): Promise<WrittenBackup>;
}
