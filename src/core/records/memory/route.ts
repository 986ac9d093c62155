import type { Hex } from "../../../base/bytes.js";
import type { Msat } from "../../../bitcoin/amount.js";
import type { ShortChannelId } from "../../../wire/short-channel-id.js";
import type { Policy } from "../schemas/link.js";

/** One direction of a channel, on the terms of the node that it leaves. */
export interface Edge {
  readonly id: ShortChannelId;
  readonly from: Hex;
  readonly to: Hex;
  readonly policy: Policy;
}

export interface RouteHop {
  readonly id: ShortChannelId;
  /** The node that it reaches. */
  readonly key: Hex;
  /** Of the lock on this channel. */
  readonly amountMsat: Msat;
  /** Of that lock, counted from now. */
  readonly expiryBlocks: number;
}

export type Route = readonly RouteHop[];
