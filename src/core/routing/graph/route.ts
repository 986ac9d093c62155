import type { Hex } from "../../../base/bytes.js";
import { msat, type Msat } from "../../../bitcoin/amount.js";
import type { ShortChannelId } from "../../../wire/short-channel-id.js";
import { feeFor } from "../policy.js";
import type { Policy } from "./policy.js";

export const ROUTE_HOPS_MAX = 20;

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

export function directionKey(id: ShortChannelId, to: Hex): string {
  return `${id}>${to}`;
}

export function channelOfDirection(key: string): ShortChannelId {
  return key.slice(0, key.indexOf(">"));
}

/** The locks that deliver an amount. The first edge is ours, so it costs no fee or margin. */
export function priceRoute(edges: readonly Edge[], amountMsat: Msat, finalBlocks: number): Route {
  const hops: RouteHop[] = [];
  let htlc = { amountMsat, expiryBlocks: finalBlocks };
  for (const { id, to, policy } of [...edges].reverse()) {
    hops.unshift({ id, key: to, ...htlc });
    htlc = {
      amountMsat: msat(htlc.amountMsat + feeFor(policy, htlc.amountMsat)),
      expiryBlocks: htlc.expiryBlocks + policy.marginBlocks,
    };
  }
  return hops;
}
