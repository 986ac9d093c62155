export const GRAPH_BLOCK_BYTES_MAX = 1024 * 1024;

/** A cache of gossip, in blocks that are not empty. It is never synced, so it may be lost. */
export interface GraphFile {
  exists(): boolean;
  /** Throws a `UserError` when it comes to damage, or to an end that is too early. */
  read(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  /** Replaces the file, and asks for each block only when it is needed. Calls never overlap. */
  write(blocks: Iterable<Uint8Array>): Promise<void>;
  remove(): Promise<void>;
}
