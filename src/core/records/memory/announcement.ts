// What a node knows of meeting points, and of the ways to them.
import type { Hex } from "../../../base/bytes.js";
import type { Msat } from "../../../bitcoin/amount.js";
import type { NodeKey } from "../../../bitcoin/ids.js";

/** Four bytes, which `routing/meeting-point/prices.ts` reads. */
export type Prices = number;

/** Our distances and prices, as the neighbours have been told them. */
export interface Reach {
  readonly nearest?: number;
  /** The link that `nearest` goes by. Its peer is told `otherwise`, which does not go through it. */
  readonly via?: string;
  readonly otherwise?: number;
  /** Absent if the way is free. */
  readonly prices?: Prices;
}

export interface Announcement {
  readonly id: string;
  readonly name: string;
  readonly key: NodeKey;
  readonly number: number;
  readonly signature: Hex;
  readonly reach: Reach;
  /** How often we may yet pass it on for a change of prices alone. */
  readonly repricings?: Allowance;
}

/** An allowance that refills with time. */
export interface Allowance {
  readonly left: number;
  readonly atMs: number;
}

export interface Neighbour {
  /** By announcement id. */
  readonly distances: ReadonlyMap<string, number>;
  /** Likewise, for the ways that are not free. Absent if there is none. */
  readonly prices?: ReadonlyMap<string, Prices>;
  readonly messages?: Allowance;
  readonly signatures?: Allowance;
}

export interface Setback {
  readonly key: string;
  /** How many hops longer the link counted as, at `atMs`. */
  readonly penalty: number;
  readonly atMs: number;
  /** The smallest amount that failed. Smaller ones get no penalty. */
  readonly amountMsat: Msat;
}
