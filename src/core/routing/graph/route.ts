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
export function priceRoute(
  edges: readonly Edge[],
  amountMsat: Msat,
  finalBlocks: number,
): Route | undefined {
  let route: Route | undefined;
  let htlc = { amountMsat, expiryBlocks: finalBlocks };
  for (const { id, to, policy } of edges.toReversed()) {
    route = [{ id, key: to, ...htlc }, ...(route ?? [])];
    htlc = incomingTerms(policy, htlc);
  }
  return route;
}

export const lastHopOf = (route: Route): RouteHop => route.at(-1) ?? route[0];
