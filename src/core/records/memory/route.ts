// A route for onions.
import type { Msat } from "../../../bitcoin/amount.js";
import type { NodeKey } from "../../../bitcoin/ids.js";
import type { ShortChannelId } from "../../../wire/short-channel-id.js";
import type { Policy } from "../schemas/link.js";

/** One direction of a channel, on the terms of the node that it leaves. */
export interface Edge {
  readonly id: ShortChannelId;
  readonly from: NodeKey;
  readonly to: NodeKey;
  readonly policy: Policy;
}

export interface RouteHop {
  readonly id: ShortChannelId;
  /** The node that it reaches. */
  readonly key: NodeKey;
  /** Of the HTLC on this channel. */
  readonly amountMsat: Msat;
  /** Of that HTLC, counted from now. */
  readonly expiryBlocks: number;
}

export type Route = readonly [RouteHop, ...RouteHop[]];
