// Finds routes for all that a payment still lacks, or for none of it.
import {
  maxMsat,
  minMsat,
  msat,
  remainderMsat,
  sumMsat,
  ZERO_MSAT,
  type Msat,
} from "../../../bitcoin/amount.js";
import { availableMsat } from "../../channels/available-balance.js";
import { shortIdOfChannel, channelAt } from "../../channels/short-ids.js";
import type { StateView } from "../../kernel/state.js";
import type { View } from "../../kernel/step.js";
import { channelsOf, linksOf, peerKeyOf } from "../../peers/link.js";
import { isMasked } from "../../peers/masks.js";
import type { Detours, RouteLimits, Target } from "../../records/memory/onion-payment.js";
import type { Route } from "../../records/memory/route.js";
import type { PaymentLeg } from "../../records/schemas/payment.js";
import { HIDDEN_PAYEE, withEntries, withPathCeilings } from "../blinded/target.js";
import { findPath } from "../graph/find-path.js";
import type { FirstHop } from "../graph/path-query.js";
import { directionKey, lastHopOf } from "../graph/route.js";
import { halved, PARTS_MAX } from "../parts.js";
import { hintsBeyond, mayBeSplit } from "./target.js";

/** Each search holds up the node for some milliseconds. */
const SEARCHES_PER_PLAN_MAX = 64;

export const NO_DETOURS: Detours = {
  ceilings: new Map(),
  avoidedNodes: new Set(),
  corrections: [],
};

export const deliveredMsat = (route: Route): Msat => lastHopOf(route).amountMsat;
export const routeFeeMsat = (route: Route): Msat =>
  msat(route[0].amountMsat - deliveredMsat(route));

/** The route's HTLCs, if it is sent while our tip is at this height. */
export const atHeight = (route: Route, height: number): NonNullable<PaymentLeg["route"]> =>
  route.map(({ expiryBlocks, id, key, amountMsat }) => ({
    id,
    key,
    amountMsat,
    expiryHeight: height + expiryBlocks,
  }));

export const partsMaxOf = ({ partsMax = PARTS_MAX }: RouteLimits): number =>
  Math.min(partsMax, PARTS_MAX);

export function loadOf(routes: readonly Route[]): Map<string, Msat> {
  const load = new Map<string, Msat>();
  for (const { id, key, amountMsat } of routes.flat()) {
    const direction = directionKey(id, key);
    load.set(direction, msat((load.get(direction) ?? 0n) + amountMsat));
  }
  return load;
}

export function firstHopsOf(state: StateView, onlyLink?: string): FirstHop[] {
  return linksOf(state, onlyLink).flatMap((link) =>
    channelsOf(state, link).flatMap((channel) => {
      const id = shortIdOfChannel(channel);
      const room = availableMsat(state, channel, "ours");
      if (!id || room === 0n) return [];
      const minMsat = channel.kind === "lightning" ? channel.theirs.htlcMinMsat : ZERO_MSAT;
      return { id, to: peerKeyOf(state, link.name), availableMsat: room, minMsat };
    }),
  );
}

/** An invoice may bear a throwaway key of our own peer. Its hint then begins here, and names the channel. */
export function towardMask(
  { state, config }: View,
  firstHops: readonly FirstHop[],
  { hints, payeeKey }: Target,
): FirstHop[] {
  const peers = hints
    .filter(({ from, to }) => from === config.publicKey && to === payeeKey)
    .flatMap(({ id }) => channelAt(state, id) ?? [])
    .filter(({ link }) => !isMasked(state, link))
    .map(({ link }) => peerKeyOf(state, link));
  if (firstHops.some(({ to }) => to === payeeKey)) return [...firstHops];
  return firstHops.map((hop) => (peers.includes(hop.to) ? { ...hop, to: payeeKey } : hop));
}

function afterTaking(firstHops: readonly FirstHop[], [first]: Route): FirstHop[] {
  return firstHops.map((hop) =>
    hop.id === first.id
      ? { ...hop, availableMsat: remainderMsat(hop.availableMsat, first.amountMsat) }
      : hop,
  );
}

/** The next size to try: what our largest channel and the payee's largest path hold, or else half. */
function smallerThan(sizeMsat: Msat, firstHops: readonly FirstHop[], { blinded }: Target): Msat {
  const channelMsat = firstHops.map((hop) => hop.availableMsat).reduce(maxMsat, ZERO_MSAT);
  const pathMsat = blinded?.entrances
    .map(({ payInfo }) => payInfo.maxMsat)
    .reduce(maxMsat, ZERO_MSAT);
  const largestMsat = minMsat(channelMsat, pathMsat ?? channelMsat);
  return largestMsat < sizeMsat ? largestMsat : halved(sizeMsat);
}

/** `underWay` are the routes of the parts that are locked already. */
export function planRoutes(
  view: View,
  target: Target,
  limits: RouteLimits,
  detours = NO_DETOURS,
  underWay: readonly Route[] = [],
  firstHops = firstHopsOf(view.state, limits.onlyLink),
): Route[] | undefined {
  const { state } = view;
  firstHops = firstHops.filter(({ id }) => limits.onlyChannels?.includes(id) ?? true);
  firstHops = target.blinded ? withEntries(firstHops, target) : towardMask(view, firstHops, target);
  const taken = [...underWay];
  let leftMsat = remainderMsat(target.amountMsat, sumMsat(taken.map(deliveredMsat)));
  let sizeMsat = leftMsat;

  for (let searches = 0; leftMsat > 0n; searches += 1) {
    const canFinish = sizeMsat * BigInt(partsMaxOf(limits) - taken.length) >= leftMsat;
    if (!canFinish || searches >= SEARCHES_PER_PLAN_MAX) return undefined;
    const route = findPath(state.graph, state.liquidity, {
      source: view.config.publicKey,
      target: target.blinded ? HIDDEN_PAYEE : target.payeeKey,
      amountMsat: sizeMsat,
      finalBlocks: target.finalBlocks,
      feeMaxMsat: remainderMsat(limits.feeCapMsat, sumMsat(taken.map(routeFeeMsat))),
      expiryMaxBlocks: limits.expiryMaxBlocks,
      firstHops,
      extraEdges: [...hintsBeyond(state.graph, target), ...detours.corrections],
      avoidedNodes: detours.avoidedNodes,
      ceilings: withPathCeilings(detours.ceilings, target),
      inFlight: loadOf(taken),
      nowMs: view.steadyMs,
    });
    if (route) {
      taken.push(route);
      firstHops = afterTaking(firstHops, route);
      sizeMsat = leftMsat = remainderMsat(leftMsat, sizeMsat);
    } else if (mayBeSplit(target) && sizeMsat > 1n)
      sizeMsat = smallerThan(sizeMsat, firstHops, target);
    else return undefined;
  }
  return taken.slice(underWay.length);
}
