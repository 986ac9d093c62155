import type { Hex } from "../../../base/bytes.js";
import type { Msat } from "../../../bitcoin/amount.js";
import type { NodeKey } from "../../../bitcoin/ids.js";
import type { ShortChannelId } from "../../../wire/short-channel-id.js";
import type { Edge } from "../../records/memory/route.js";

export interface FirstHop {
  readonly id: ShortChannelId;
  readonly to: NodeKey;
  readonly availableMsat: Msat;
  readonly minMsat: Msat;
}

export interface PathQuery {
  readonly source: NodeKey;
  readonly target: NodeKey;
  readonly amountMsat: Msat;
  readonly finalBlocks: number;
  readonly feeMaxMsat: Msat;
  /** Of the first HTLC. */
  readonly expiryMaxBlocks: number;
  /** The only way out of the source: its channels in the graph are not used. */
  readonly firstHops: readonly FirstHop[];
  /**
   * Route hints and updates from failures, with no known capacity. Each replaces an earlier edge
   * of the same id and direction, or the graph's. Those from the source are ignored.
   */
  readonly extraEdges: readonly Edge[];
  readonly avoidedNodes: ReadonlySet<Hex>;
  /** By `directionKey`: the most that it may carry, other parts included. Zero bans it. */
  readonly ceilings: ReadonlyMap<string, Msat>;
  /** By `directionKey`: what other parts take. The caller has taken it off the first hops' room. */
  readonly inFlight: ReadonlyMap<string, Msat>;
  readonly nowMs: number;
}
