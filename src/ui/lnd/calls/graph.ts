// What gossip has told of the network, with this node's own channels, and routes through it.
import type * as Lnd from "@lightningpolar/lnd-api";
import type { Hex } from "../../../base/bytes.js";
import { UserError } from "../../../base/errors.js";
import { floorToSat, sumMsat, ZERO_MSAT, type Msat } from "../../../bitcoin/amount.js";
import { outpoint, type Outpoint } from "../../../bitcoin/transaction.js";
import { readNewBlocks } from "../../../commands/new-blocks.js";
import { findRoutes } from "../../../commands/payments/routes.js";
import { peerPolicyOf, shortIdOfChannel } from "../../../core/api/queries/channels.js";
import { tipHeight } from "../../../core/api/queries/node.js";
import {
  atHeight,
  directionKey,
  NO_DETOURS,
  policyOn,
} from "../../../core/api/queries/payments.js";
import type { ApiView } from "../../../core/api/queries/view.js";
import type { Channel, Policy, Target } from "../../../core/api/types.js";
import { formatEndpoint } from "../../../wire/endpoint.js";
import { bitsOf, nodeFeaturesOf } from "../../../wire/features.js";
import { positionOf, type ShortChannelId } from "../../../wire/short-channel-id.js";
import { isPublic, listedChannels, peerOf } from "../../compat/peers.js";
import type { Answer, Context, UnaryCall } from "../call.js";
import { keyIn } from "../fields.js";
import { fieldError, LndError } from "../lnd-error.js";
import { stageOf } from "../messages/channel.js";
import { featuresMessage } from "../messages/features.js";
import { chanIdOf, pointOf, shortIdIn } from "../messages/ids.js";
import { routeMessage } from "../messages/payment.js";
import { feeCapIn, keyTargetIn, routeLimitsIn } from "./payment-order.js";

/** Gossip does not tell a funding's txid, and the graph does not keep it. */
const UNKNOWN_TXID = "00".repeat(32);

interface Edge {
  readonly id: ShortChannelId;
  /** The node with the lower key is first. */
  readonly ends: readonly { readonly key: Hex }[];
  readonly capacityMsat: Msat;
  readonly policies: readonly (Policy | undefined)[];
  /** Only for a channel of ours. */
  readonly point?: Outpoint;
  readonly isPrivate?: boolean;
}

function ownEdge(view: ApiView, channel: Channel): Edge {
  const { state, config } = view;
  const { capacityMsat, link } = channel;
  const id = shortIdOfChannel(channel)!;
  const theirs =
    channel.kind === "iou"
      ? state.linkStatuses.get(link)?.peerPolicy
      : peerPolicyOf(state, channel);
  const ours = policyOn(view, link);
  const sides = [
    { key: config.publicKey, policy: ours },
    { key: peerOf(state, channel)!, policy: theirs },
  ].sort((a, b) => (a.key < b.key ? -1 : 1));
  const announced = state.graph.channel(id)?.policies;
  // The graph has our limits too, but hears of a new fee only when that is announced.
  const policies = sides.map(({ policy }, end) => policy && { ...announced?.[end], ...policy });
  const isPrivate = !isPublic(channel);
  return { id, ends: sides, capacityMsat, policies, point: pointOf(channel), isPrivate };
}

function ownEdges(view: ApiView): Map<ShortChannelId, Edge> {
  const { state } = view;
  const edges = listedChannels(state)
    .filter((each) => stageOf(state, each) === "open" && shortIdOfChannel(each))
    .map((each) => ownEdge(view, each));
  return new Map(edges.map((edge) => [edge.id, edge]));
}

/** These of the graph's channels, and those of ours that are wanted. */
function withOwn(view: ApiView, others: Iterable<Edge>, isWanted: (own: Edge) => boolean): Edge[] {
  const own = ownEdges(view);
  return [...[...others].filter(({ id }) => !own.has(id)), ...[...own.values()].filter(isWanted)];
}

function edgeMessage({ id, ends, capacityMsat, policies, point }: Edge): Answer<Lnd.ChannelEdge> {
  const [node1Policy, node2Policy] = policies.map(
    (policy) =>
      policy && {
        timeLockDelta: policy.marginBlocks,
        minHtlc: policy.minMsat,
        maxHtlcMsat: policy.maxMsat ?? capacityMsat,
        feeBaseMsat: policy.baseMsat,
        feeRateMilliMsat: policy.ppm,
        disabled: policy.isDisabled,
      },
  );
  return {
    channelId: chanIdOf(id),
    chanPoint: point ?? outpoint(UNKNOWN_TXID, positionOf(id).outputIndex),
    node1Pub: ends[0]!.key,
    node2Pub: ends[1]!.key,
    capacity: floorToSat(capacityMsat),
    node1Policy,
    node2Policy,
  };
}

function nodeMessage(
  { state, config }: ApiView,
  key: Hex,
  alias: string,
): Answer<Lnd.LightningNode> {
  const own = {
    timestamp: 0,
    color: key.slice(2, 8),
    features: nodeFeaturesOf(config),
    addresses: [config.endpoint],
    ...state.graph.node(key)?.info,
    alias: config.alias || alias,
  };
  const info = key === config.publicKey ? own : state.graph.node(key)?.info;
  return {
    pubKey: key,
    lastUpdate: info?.timestamp,
    alias: info?.alias,
    color: `#${info?.color ?? "000000"}`,
    addresses: info?.addresses.map((each) => ({ network: "tcp", addr: formatEndpoint(each) })),
    features: featuresMessage(bitsOf(info?.features ?? "")),
  };
}

async function readGraph<T>({ node }: Context, read: (view: ApiView) => T): Promise<T> {
  await Promise.all([node.graphLoaded(), readNewBlocks(node)]);
  return node.read(read);
}

export const describeGraph: UnaryCall<Lnd.ChannelGraphRequest, Lnd.ChannelGraph> = {
  name: "lnrpc.Lightning.DescribeGraph",
  takes: ["includeUnannounced"],
  answer: ({ includeUnannounced }, context) =>
    readGraph(context, (view) => {
      const all = view.state.graph.channels();
      const edges = withOwn(view, all, ({ isPrivate }) => includeUnannounced || !isPrivate);
      const keys = edges.flatMap(({ ends }) => ends.map(({ key }) => key));
      return {
        nodes: [...new Set([view.config.publicKey, ...keys])].map((key) =>
          nodeMessage(view, key, context.alias),
        ),
        edges: edges.map(edgeMessage),
      };
    }),
};

export const getChanInfo: UnaryCall<Lnd.ChanInfoRequest, Lnd.ChannelEdge> = {
  name: "lnrpc.Lightning.GetChanInfo",
  takes: ["chanId", "chanPoint"],
  answer: ({ chanId, chanPoint }, context) =>
    readGraph(context, (view) => {
      if (chanId === "0" && !chanPoint) throw new UserError("specify either chan_id or chan_point");
      const [own, id] = [ownEdges(view), shortIdIn(chanId)];
      const edge =
        chanId === "0"
          ? [...own.values()].find(({ point }) => point === chanPoint)
          : (own.get(id) ?? view.state.graph.channel(id));
      if (edge) return edgeMessage(edge);
      throw new LndError("NOT_FOUND", "edge not found");
    }),
};

export const getNodeInfo: UnaryCall<Lnd.NodeInfoRequest, Lnd.NodeInfo> = {
  name: "lnrpc.Lightning.GetNodeInfo",
  takes: ["pubKey", "includeChannels"],
  answer: ({ pubKey, includeChannels }, context) =>
    readGraph(context, (view) => {
      const key = keyIn("pub_key", pubKey);
      const announced = view.state.graph.node(key)?.channels ?? [];
      const edges = withOwn(view, announced, ({ ends }) => ends.some((end) => end.key === key));
      if (edges.length === 0 && key !== view.config.publicKey) {
        throw new LndError("NOT_FOUND", "unable to find node");
      }
      return {
        node: nodeMessage(view, key, context.alias),
        numChannels: edges.length,
        totalCapacity: floorToSat(sumMsat(edges.map(({ capacityMsat }) => capacityMsat))),
        channels: includeChannels ? edges.filter((each) => !each.isPrivate).map(edgeMessage) : [],
      };
    }),
};

/** Every channel from the one node to the other, be it public, hinted at, or our own. */
function directionsOf(view: ApiView, { hints }: Target, pair: Lnd.NodePair): string[] {
  const [from, to] = [pair.from, pair.to].map((key) => keyIn("ignored_pairs", key)) as [Hex, Hex];
  const joins = ({ ends }: Edge): boolean =>
    [from, to].every((key) => ends.some((end) => end.key === key));
  const edges = withOwn(view, view.state.graph.node(from)?.channels.filter(joins) ?? [], joins);
  const hinted = hints.filter((hint) => hint.from === from && hint.to === to);
  return [...edges, ...hinted].map(({ id }) => directionKey(id, to));
}

export const queryRoutes: UnaryCall<Lnd.QueryRoutesRequest, Lnd.QueryRoutesResponse> = {
  name: "lnrpc.Lightning.QueryRoutes",
  takes: [
    ...(["pubKey", "amt", "amtMsat", "finalCltvDelta", "feeLimit", "cltvLimit"] as const),
    ...(["ignoredNodes", "ignoredPairs", "outgoingChanId", "outgoingChanIds"] as const),
    ...(["routeHints", "sourcePubKey", "useMissionControl", "destFeatures"] as const),
  ],
  async answer(request, context) {
    const { node } = context;
    if (request.sourcePubKey && request.sourcePubKey !== node.config.publicKey) {
      throw fieldError("source_pub_key", "can only be this node's own");
    }
    const target = keyTargetIn(keyIn("pub_key", request.pubKey), request);
    const limits = routeLimitsIn(request, feeCapIn(request.feeLimit, target.amountMsat));
    const avoidedNodes = new Set(request.ignoredNodes.map((key) => keyIn("ignored_nodes", key)));
    const closed = await readGraph(context, (view) =>
      request.ignoredPairs.flatMap((pair) => directionsOf(view, target, pair)),
    );
    const ceilings = new Map(closed.map((direction) => [direction, ZERO_MSAT]));
    const detours = { ...NO_DETOURS, avoidedNodes, ceilings };
    const routes = await findRoutes(node, target, limits, detours).catch((error: unknown) => {
      if (!(error instanceof UserError)) throw error;
      throw new UserError(`unable to find a path to destination: ${error.message}`);
    });
    const height = await node.read(({ state }) => tipHeight(state));
    return { routes: routes.map((route) => routeMessage(atHeight(route, height))) };
  },
};
