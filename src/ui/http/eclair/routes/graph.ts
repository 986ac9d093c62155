// What gossip has told of the public network. Signatures are not shown.
import type { Hex } from "../../../../base/bytes.js";
import { floorToSat, sumMsat } from "../../../../bitcoin/amount.js";
import { timestampOf } from "../../../../commands/views/events.js";
import type { GraphView, NodeInfo, Policy } from "../../../../core/api/types.js";
import type { AmikoNode } from "../../../../node/amiko-node.js";
import { formatEndpoint } from "../../../../wire/endpoint.js";
import { bitsOf } from "../../../../wire/features.js";
import { HttpError } from "../../reply.js";
import { listOf, NODE_ID } from "../form.js";
import { featuresJson } from "../invoice-json.js";
import type { EclairRoute } from "../route.js";

async function readGraph<T>(node: AmikoNode, read: (graph: GraphView) => T): Promise<T> {
  await node.graphLoaded();
  return node.read(({ state }) => read(state.graph));
}

/** Its terms are absent where they are not known. */
export function updateJson(shortChannelId: string, isNode1: boolean, policy?: Policy): object {
  return {
    shortChannelId,
    channelFlags: { isEnabled: !policy?.isDisabled, isNode1 },
    ...(policy && {
      cltvExpiryDelta: policy.marginBlocks,
      htlcMinimumMsat: Number(policy.minMsat ?? 0n),
      htlcMaximumMsat: policy.maxMsat === undefined ? undefined : Number(policy.maxMsat),
      feeBaseMsat: Number(policy.baseMsat),
      feeProportionalMillionths: policy.ppm,
    }),
  };
}

function announcementJson(nodeId: Hex, info: NodeInfo): object {
  return {
    features: featuresJson(bitsOf(info.features)),
    timestamp: timestampOf(info.timestamp * 1_000),
    nodeId,
    rgbColor: `#${info.color}`,
    alias: info.alias,
    addresses: info.addresses.map(formatEndpoint),
  };
}

export const graphNode: EclairRoute = {
  name: "node",
  takesOnly: ["nodeId"],
  answer(form, { node }) {
    const nodeId = form.required("nodeId", NODE_ID);
    return readGraph(node, (graph) => {
      const { info, channels = [] } = graph.node(nodeId) ?? {};
      if (!info) throw new HttpError(404, "Not found. nodes lists those that have been announced.");
      return {
        announcement: announcementJson(nodeId, info),
        activeChannels: channels.length,
        totalCapacity: Number(floorToSat(sumMsat(channels.map((each) => each.capacityMsat)))),
      };
    });
  },
};

export const nodes: EclairRoute = {
  name: "nodes",
  takesOnly: ["nodeIds"],
  answer(form, { node }) {
    const wanted = form.optional("nodeIds", listOf(NODE_ID));
    return readGraph(node, (graph) =>
      [...graph.nodes()].flatMap(({ key, info }) =>
        info && (wanted?.includes(key) ?? true) ? [announcementJson(key, info)] : [],
      ),
    );
  },
};

export const allchannels: EclairRoute = {
  name: "allchannels",
  takesOnly: [],
  answer: (_form, { node }) =>
    readGraph(node, (graph) =>
      [...graph.channels()].map(({ id, ends: [a, b] }) => ({
        shortChannelId: id,
        a: a.key,
        b: b.key,
      })),
    ),
};

export const allupdates: EclairRoute = {
  name: "allupdates",
  takesOnly: ["nodeId"],
  answer(form, { node }) {
    const nodeId = form.optional("nodeId", NODE_ID);
    return readGraph(node, (graph) =>
      [...graph.channels()].flatMap(({ id, ends, policies }) =>
        policies.flatMap((policy, end) =>
          policy && (nodeId === undefined || ends[end]!.key === nodeId)
            ? [updateJson(id, end === 0, policy)]
            : [],
        ),
      ),
    );
  },
};
