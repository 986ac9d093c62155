import type { Hex } from "../../base/bytes.js";

/** One channel's slips. Both names were chosen by the client, and mean nothing to the tower. */
export interface BoxName {
  readonly client: Hex;
  readonly box: Hex;
}

/** A watchtower's disk. Calls that name the same box never overlap. */
export interface TowerShelf {
  /** Every box, with how many whole slips it has. */
  open(): Promise<(BoxName & { readonly slips: number })[]>;
  /** The whole slips from this position on, but at most so many. None if the box is gone. */
  read(name: BoxName, position: number, slips: number): Promise<Uint8Array>;
  /** Writes at the position, which is the box's end. Resolves once that would survive a power cut. */
  append(name: BoxName, position: number, slips: Uint8Array): Promise<void>;
  remove(name: BoxName): Promise<void>;
  /** How far the chain has been read. Absent at first. */
  readLog(): Promise<Uint8Array | undefined>;
  writeLog(bytes: Uint8Array): Promise<void>;
}
