import type { Msat } from "../../../bitcoin/amount.js";
import type { Fee } from "../policy.js";

/** On what terms a node passes payments on over one channel. */
export interface Policy extends Fee {
  /** By how much the lock that it gets must outlive the one that it offers. */
  readonly marginBlocks: number;
  readonly minMsat?: Msat;
  readonly maxMsat?: Msat;
  readonly isDisabled?: boolean;
}
