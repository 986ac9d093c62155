import type * as Lnd from "@lightningpolar/lnd-api";
import type { Hex } from "../../../base/bytes.js";
import { splitOutpoint, type Outpoint } from "../../../bitcoin/transaction.js";
import { stateOf } from "../../../commands/views/standing.js";
import type { StateView } from "../../../core/api/types.js";
import type { AmikoNode } from "../../../node/amiko-node.js";
import { peerOf } from "../../compat/peers.js";
import type { Answer, StreamCall } from "../call.js";
import { channelMessage, findClose, isActive, stageOf, type Stage } from "../messages/channel.js";
import { pointMessage, pointOf, txidBytes } from "../messages/ids.js";
import { changesOf } from "../streams.js";

interface Sight {
  readonly point: Outpoint;
  /** Once it is resolved, nothing of ours is left in it. */
  readonly stage: Stage | "resolved";
  readonly isActive: boolean;
}

function sightsOf(state: StateView): Map<Hex, Sight> {
  const channels = state.channels.all().filter((each) => peerOf(state, each));
  return new Map(
    channels.map((each) => [
      each.id,
      {
        point: pointOf(each),
        stage: stateOf(state, each) === "closed" ? "resolved" : stageOf(state, each),
        isActive: isActive(state, each),
      },
    ]),
  );
}

export function pendingUpdate(point: Outpoint): Answer<Lnd.PendingUpdate> {
  const { txid, index } = splitOutpoint(point);
  return { txid: txidBytes(txid), outputIndex: index };
}

const hasClosed = (sight?: Sight): boolean =>
  sight?.stage === "closed" || sight?.stage === "resolved";

/** A channel may pass several stages between two looks. Each gets its event. */
async function* eventsBetween(
  node: AmikoNode,
  id: Hex,
  before: Sight | undefined,
  now: Sight,
): AsyncGenerator<Answer<Lnd.ChannelEventUpdate>> {
  const point = pointMessage(now.point);
  if (!before) yield { type: "PENDING_OPEN_CHANNEL", pendingOpenChannel: pendingUpdate(now.point) };
  if (now.stage === "open" && (before?.stage ?? "opening") === "opening") {
    const openChannel = await node.read(({ state }) => {
      const channel = state.channels.get(id);
      return channel && channelMessage(state, channel);
    });
    if (openChannel) yield { type: "OPEN_CHANNEL", openChannel };
  }
  if (now.isActive && !before?.isActive) yield { type: "ACTIVE_CHANNEL", activeChannel: point };
  if (before?.isActive && !now.isActive) yield { type: "INACTIVE_CHANNEL", inactiveChannel: point };
  if (hasClosed(now) && !hasClosed(before)) {
    const closedChannel = (await findClose(node, id)) ?? {
      channelPoint: now.point,
      closeType: "FUNDING_CANCELED",
    };
    yield { type: "CLOSED_CHANNEL", closedChannel };
  }
  if (now.stage === "resolved" && before?.stage !== "resolved") {
    yield { type: "FULLY_RESOLVED_CHANNEL", fullyResolvedChannel: point };
  }
}

export const subscribeChannelEvents: StreamCall<
  Lnd.ChannelEventSubscription,
  Lnd.ChannelEventUpdate
> = {
  name: "lnrpc.Lightning.SubscribeChannelEvents",
  takes: [],
  async *stream(_request, context) {
    const { node } = context;
    let before: Map<Hex, Sight> | undefined;
    for await (const now of changesOf(context, sightsOf)) {
      if (!before) context.confirmOpen();
      before ??= now;
      for (const [id, sight] of now) yield* eventsBetween(node, id, before.get(id), sight);
      for (const [id, sight] of before) {
        if (now.has(id)) continue;
        yield* eventsBetween(node, id, sight, { ...sight, stage: "resolved", isActive: false });
      }
      before = now;
    }
  },
};
