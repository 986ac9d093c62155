export interface FetchedSnapshot {
  readonly bytes: Uint8Array;
  /** A server was asked for all that it has. Of a file, only the contents can tell. */
  readonly isKnownWhole: boolean;
}

/** Where snapshots of the graph come from, in the format of rapid gossip sync. */
export interface GraphSnapshots {
  /** It holds no secret, so it may be shown. */
  readonly name: string;
  readonly isLocal: boolean;
  readonly refreshMs: number;
  /**
   * What has changed since that time, where the source can tell, and with 0 everything. Undefined
   * if it is the same as the last time. Rejects with a `UserError` that names the cause.
   */
  fetch(sinceSeconds: number): Promise<FetchedSnapshot | undefined>;
  /** Has the next fetch give the snapshot, even if it is the same. */
  forget(): void;
  /** Ends a fetch that is under way. */
  close(): void;
}
