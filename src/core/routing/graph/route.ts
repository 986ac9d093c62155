import type { Msat } from "../../../bitcoin/amount.js";
import type { NodeKey } from "../../../bitcoin/ids.js";
import type { ShortChannelId } from "../../../wire/short-channel-id.js";
import type { Edge, Route, RouteHop } from "../../records/memory/route.js";
import { incomingTerms } from "../policy.js";

export const ROUTE_HOPS_MAX = 20;

export function directionKey(id: ShortChannelId, to: NodeKey): string {
  return `${id}>${to}`;
}

export function channelOfDirection(key: string): ShortChannelId {
  return key.slice(0, key.indexOf(">"));
}

/** The HTLCs that deliver an amount. The first edge is ours, so it costs no fee or margin. */
export function priceRoute(edges: readonly Edge[], amountMsat: Msat, finalBlocks: number): Route {
  const hops: RouteHop[] = [];
  let htlc = { amountMsat, expiryBlocks: finalBlocks };
  for (const { id, to, policy } of [...edges].reverse()) {
    hops.unshift({ id, key: to, ...htlc });
    htlc = incomingTerms(policy, htlc);
  }
  return hops;
}
