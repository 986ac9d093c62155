// A route that the user has spelt out.
import { ok, refuse, type Result } from "../../../base/result.js";
import type { Msat } from "../../../bitcoin/amount.js";
import type { NodeKey } from "../../../bitcoin/ids.js";
import { availableMsat } from "../../channels/available-balance.js";
import { channelAt } from "../../channels/short-ids.js";
import type { StateView } from "../../kernel/state.js";
import type { View } from "../../kernel/step.js";
import { linksOf } from "../../peers/link.js";
import type { RouteLimits, Target } from "../../records/memory/onion-payment.js";
import type { Edge, Route } from "../../records/memory/route.js";
import type { PaymentFailure } from "../../records/schemas/payment-failure.js";
import { lastHopOf, priceRoute, ROUTE_HOPS_MAX } from "../graph/route.js";
import { feeFor, NO_FEE } from "../policy.js";
import { whyCannotSend } from "../shortfall.js";
import { delayOverLimit, feeOverLimit } from "./no-route.js";
import { firstHopsOf, routeFeeMsat, towardMask } from "./route-plan.js";
import { hintsBeyond } from "./target.js";

/** The ways on from a node, by the graph and the invoice's hints. Our own channels lead to us too. */
function edgesFrom(state: StateView, from: NodeKey, hints: readonly Edge[]): Edge[] {
  const announced = (state.graph.node(from)?.channels ?? []).flatMap(({ id, ends, policies }) => {
    const end = ends[0].key === from ? 0 : 1;
    const policy = policies[end];
    return policy ? { id, from, to: ends[end === 0 ? 1 : 0].key, policy } : [];
  });
  return [...hints.filter((edge) => edge.from === from), ...announced];
}

/** The roomiest first. */
function ownEdges(view: View, target: Target): Edge[] {
  const { state, config } = view;
  const policy = { ...NO_FEE, marginBlocks: 0 };
  return towardMask(view, firstHopsOf(state), target)
    .sort((a, b) => Number(b.availableMsat - a.availableMsat))
    .map(({ id, to }) => ({ id, from: config.publicKey, to, policy }));
}

/** Each stop is a node's key or a short channel id. Of several channels to a node, it takes the cheapest. */
export function routeAlong(
  view: View,
  stops: readonly string[],
  target: Target,
  limits: RouteLimits,
): Result<Route, PaymentFailure> {
  const { amountMsat, finalBlocks, payeeKey } = target;
  const hints = hintsBeyond(view.state.graph, target);
  const edges: Edge[] = [];
  for (const stop of stops[0] === view.config.publicKey ? stops.slice(1) : stops) {
    const from = edges.at(-1)?.to;
    const [edge] = (from ? edgesFrom(view.state, from, hints) : ownEdges(view, target))
      .filter(({ id, to }) => id === stop || to === stop)
      .sort((a, b) => Number(feeFor(a.policy, amountMsat) - feeFor(b.policy, amountMsat)));
    if (!edge && from) return refuse({ code: "route-channel-unknown", from, stop });
    if (!edge) return refuse(whyNotStartWith(view.state, stop, amountMsat));
    edges.push(edge);
  }
  if (edges.length > ROUTE_HOPS_MAX)
    return refuse({ code: "route-too-long", hopsMax: ROUTE_HOPS_MAX });
  const route = priceRoute(edges, amountMsat, finalBlocks);
  if (!route || lastHopOf(route).key !== payeeKey)
    return refuse({ code: "route-misses-payee", payeeKey });

  const [feeMsat, { expiryBlocks }] = [routeFeeMsat(route), route[0]];
  if (feeMsat > limits.feeCapMsat) return refuse(feeOverLimit(feeMsat, limits));
  if (expiryBlocks > limits.expiryMaxBlocks) return refuse(delayOverLimit(expiryBlocks, limits));
  const shortfall = whyFirstHopFails(view.state, route, amountMsat);
  return shortfall ? refuse(shortfall) : ok(route);
}

function whyNotStartWith(state: StateView, stop: string, amountMsat: Msat): PaymentFailure {
  const named = channelAt(state, stop)?.link;
  const links = linksOf(state).filter(({ name, peerKey }) => name === named || peerKey === stop);
  const shortfall = links.length > 0 ? whyCannotSend(state, amountMsat, links) : undefined;
  return shortfall ?? { code: "route-start-unusable", stop };
}

function whyFirstHopFails(
  state: StateView,
  route: Route,
  amountMsat: Msat,
): PaymentFailure | undefined {
  const channel = channelAt(state, route[0].id);
  if (!channel) return undefined;
  const sendableMsat = availableMsat(state, channel, "ours");
  if (sendableMsat >= route[0].amountMsat) return undefined;
  if (sendableMsat >= amountMsat)
    return { code: "funds-short-of-fee", amountMsat, feeMsat: routeFeeMsat(route), sendableMsat };
  return (
    whyCannotSend(state, amountMsat, linksOf(state, channel.link)) ?? {
      code: "funds-in-several-channels",
      amountMsat,
      largestMsat: sendableMsat,
    }
  );
}
