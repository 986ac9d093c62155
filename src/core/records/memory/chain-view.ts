// What a running node knows of the chain.
import type { Hex } from "../../../base/bytes.js";
import type { Urgency } from "../../../bitcoin/fee-rate.js";

export interface Tip {
  readonly height: number;
  readonly hash: Hex;
}

export interface FeeRates extends Record<Urgency, number> {
  /** The chain has no estimate, so the normal rate is the stated fallback. */
  readonly isFallback?: boolean;
}

export interface ChainView {
  readonly tip: Tip;
  readonly feeRates: FeeRates;
  /** Every block has been read at least once since the chain was found. */
  readonly hasCaughtUp?: boolean;
  readonly isFetching?: boolean;
  /** The blocks on their way were filtered for fewer channels than we have now. */
  readonly isFetchStale?: boolean;
  /** How many fetches have failed since the last one that worked. */
  readonly failedFetches?: number;
}
