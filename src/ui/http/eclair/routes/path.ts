// The routes that find a payment's way, and send nothing.
import type { Hex } from "../../../../base/bytes.js";
import { UserError } from "../../../../base/errors.js";
import { minMsat, ZERO_MSAT } from "../../../../bitcoin/amount.js";
import { findRoutes } from "../../../../commands/payments/routes.js";
import {
  deliveredMsat,
  directionKey,
  firstHopsOf,
  NO_DETOURS,
  planRoutes,
  routeFeeMsat,
  targetOfKey,
} from "../../../../core/api/queries/payments.js";
import type { ApiView } from "../../../../core/api/queries/view.js";
import type {
  GraphView,
  Route,
  RouteHop,
  RouteLimits,
  Target,
} from "../../../../core/api/types.js";
import type { AmikoNode } from "../../../../node/amiko-node.js";
import { listOf, NODE_ID, type Form, type Kind } from "../form.js";
import { updateJson } from "./graph.js";
import {
  AMOUNT_MSAT,
  invoiceTargetIn,
  limitsIn,
  nodeTargetIn,
  PAYEE_ID,
  ROUTED_CHANNEL_ID,
} from "../lightning-fields.js";
import type { EclairRoute } from "../route.js";

const FORMATS = ["nodeId", "shortChannelId", "full"] as const;
type Format = (typeof FORMATS)[number];

const FORMAT: Kind<Format> = {
  wanted: `one of ${FORMATS.join(", ")}`,
  read: (text) => FORMATS.find((each) => each === text),
};

const OPTIONS = [
  ...["amountMsat", "format", "maxFeeMsat", "maxCltvExpiryDelta"],
  ...["ignoreNodeIds", "ignoreShortChannelIds"],
];

/** Both ways of each of these channels, be it public, hinted at, or our own. */
function directionsOf({ state }: ApiView, { hints }: Target, ids: readonly string[]): string[] {
  const unannounced = [...hints, ...firstHopsOf(state)];
  return ids.flatMap((id) =>
    [
      ...(state.graph.channel(id)?.ends.map(({ key }) => key) ?? []),
      ...unannounced.filter((each) => each.id === id).map(({ to }) => to),
    ].map((to) => directionKey(id, to)),
  );
}

/** Where the terms of a hop come from. */
function sourceOf(graph: GraphView, { hints }: Target, from: Hex, { id, key }: RouteHop): object {
  const hint = hints.find((each) => each.id === id && each.to === key);
  if (hint) {
    const extraEdge = {
      sourceNodeId: from,
      targetNodeId: key,
      shortChannelId: id,
      feeBase: Number(hint.policy.baseMsat),
      feeProportionalMillionths: hint.policy.ppm,
      cltvExpiryDelta: hint.policy.marginBlocks,
    };
    return { type: "hint", extraEdge };
  }
  const isNode1 = from < key;
  const policy = graph.channel(id)?.policies[isNode1 ? 0 : 1];
  return { type: "announcement", channelUpdate: updateJson(id, isNode1, policy) };
}

function routeJson(
  { state }: ApiView,
  source: Hex,
  target: Target,
  route: Route,
  format: Format,
): object {
  const amount = Number(deliveredMsat(route));
  const nodeIds = [source, ...route.map(({ key }) => key)];
  if (format === "nodeId") return { amount, nodeIds };
  if (format === "shortChannelId") return { amount, shortChannelIds: route.map(({ id }) => id) };
  const hops = route.map((hop, position) => ({
    nodeId: nodeIds[position],
    nextNodeId: hop.key,
    source: sourceOf(state.graph, target, nodeIds[position]!, hop),
  }));
  return { amount, hops, fee: Number(routeFeeMsat(route)) };
}

/** Of another node's channels, only the public ones are known, and not what they hold now. */
function routesFrom(
  view: ApiView,
  source: Hex,
  target: Target,
  limits: RouteLimits,
  detours: typeof NO_DETOURS,
): Route[] {
  const channels = view.state.graph.node(source)?.channels ?? [];
  const firstHops = channels.flatMap(({ id, ends, policies, capacityMsat }) => {
    const end = ends[0].key === source ? 0 : 1;
    const policy = policies[end];
    if (!policy || policy.isDisabled) return [];
    const availableMsat = minMsat(capacityMsat, policy.maxMsat ?? capacityMsat);
    return { id, to: ends[1 - end]!.key, availableMsat, minMsat: policy.minMsat ?? ZERO_MSAT };
  });
  const asSource = { ...view, config: { ...view.config, publicKey: source } };
  const routes = planRoutes(asSource, target, limits, detours, [], firstHops);
  if (routes) return routes;
  throw new UserError(
    "This node knows no route of public channels between those nodes, for that amount and within " +
      "the limits. allchannels lists those that it knows.",
  );
}

async function answerFor(
  node: AmikoNode,
  form: Form,
  target: Target,
  source = node.config.publicKey,
): Promise<object> {
  const format = form.optional("format", FORMAT) ?? "nodeId";
  const limits = limitsIn(form, target.amountMsat);
  const avoidedNodes = new Set(form.optional("ignoreNodeIds", listOf(NODE_ID)));
  const ignored = form.optional("ignoreShortChannelIds", listOf(ROUTED_CHANNEL_ID)) ?? [];

  await node.graphLoaded();
  const closed = await node.read((view) => directionsOf(view, target, ignored));
  const ceilings = new Map(closed.map((direction) => [direction, ZERO_MSAT]));
  // Each of Eclair's routes carries the whole amount. Without its invoice, a target is never split.
  const whole = { ...target, invoice: undefined };
  const detours = { ...NO_DETOURS, avoidedNodes, ceilings };
  const routes = await (source === node.config.publicKey
    ? findRoutes(node, whole, limits, detours)
    : node.read((view) => routesFrom(view, source, whole, limits, detours)));
  return node.read((view) => ({
    routes: routes.map((route) => routeJson(view, source, target, route, format)),
  }));
}

export const findroute: EclairRoute = {
  name: "findroute",
  takesOnly: ["invoice", ...OPTIONS],
  answer: (form, { node }) => answerFor(node, form, invoiceTargetIn(form)),
};

export const findroutetonode: EclairRoute = {
  name: "findroutetonode",
  takesOnly: ["nodeId", ...OPTIONS],
  answer: (form, { node }) => answerFor(node, form, nodeTargetIn(form)),
};

export const findroutebetweennodes: EclairRoute = {
  name: "findroutebetweennodes",
  takesOnly: ["sourceNodeId", "targetNodeId", ...OPTIONS],
  answer(form, { node }) {
    const source = form.required("sourceNodeId", NODE_ID);
    const payeeKey = form.required("targetNodeId", PAYEE_ID);
    const target = targetOfKey(payeeKey, form.required("amountMsat", AMOUNT_MSAT));
    return answerFor(node, form, target, source);
  },
};
