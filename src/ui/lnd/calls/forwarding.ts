// What this node has passed on for a fee. A forward without one has no row of its own in history.
import type * as Lnd from "@lightningpolar/lnd-api";
import { secondsOf } from "../../../base/times.js";
import { floorToSat, sumMsat } from "../../../bitcoin/amount.js";
import type { Forward } from "../../../core/api/types.js";
import { rowsOfTopics } from "../../compat/period.js";
import type { Answer, Context, UnaryCall } from "../call.js";
import { chanIdsOn } from "../messages/ids.js";
import { nanosecondsOf } from "../messages/payment.js";
import { firstOf } from "../paging.js";

/** lnd's default. */
const PAGE_ENTRIES = 100;

async function* forwardsIn(
  request: Lnd.ForwardingHistoryRequest,
  { node }: Context,
): AsyncGenerator<Answer<Lnd.ForwardingEvent>> {
  const { incomingChanIds, outgoingChanIds, indexOffset, peerAliasLookup } = request;
  const period = {
    fromMs: Number(request.startTime) * 1_000,
    toMs: Number(request.endTime) * 1_000 || Infinity,
  };
  const aliases = await node.read(({ state }) => {
    const links = peerAliasLookup ? state.links.all() : [];
    return new Map(
      links.map((link) => [link.name, state.graph.node(link.peerKey ?? "")?.info?.alias]),
    );
  });
  const chanIds = chanIdsOn(node);
  const isAmong = (wanted: string[], id: bigint): boolean =>
    wanted.length === 0 || wanted.includes(String(id));
  // The offset counts only those that fit, so with a filter none can be passed over unread.
  const isFiltered = incomingChanIds.length + outgoingChanIds.length > 0;
  let toSkip = isFiltered ? indexOffset : 0;
  for await (const row of rowsOfTopics(node.history, ["forward"], period, indexOffset - toSkip)) {
    const { timeMs, amountMsat, feeMsat, ...ends } = row.data as Forward;
    const chanIdIn = await chanIds(ends.fromChannelId);
    const chanIdOut = await chanIds(ends.toChannelId);
    if (!isAmong(incomingChanIds, chanIdIn) || !isAmong(outgoingChanIds, chanIdOut)) continue;
    if (toSkip-- > 0) continue;
    const inMsat = sumMsat([amountMsat, feeMsat]);
    yield {
      timestamp: secondsOf(timeMs),
      timestampNs: nanosecondsOf(timeMs),
      chanIdIn,
      chanIdOut,
      amtIn: floorToSat(inMsat),
      amtInMsat: inMsat,
      amtOut: floorToSat(amountMsat),
      amtOutMsat: amountMsat,
      fee: floorToSat(feeMsat),
      feeMsat,
      peerAliasIn: aliases.get(ends.fromLink),
      peerAliasOut: aliases.get(ends.toLink),
    };
  }
}

export const forwardingHistory: UnaryCall<
  Lnd.ForwardingHistoryRequest,
  Lnd.ForwardingHistoryResponse
> = {
  name: "lnrpc.Lightning.ForwardingHistory",
  takes: [
    ...(["startTime", "endTime", "indexOffset", "numMaxEvents", "peerAliasLookup"] as const),
    ...(["incomingChanIds", "outgoingChanIds"] as const),
  ],
  async answer(request, context) {
    const count = request.numMaxEvents || PAGE_ENTRIES;
    const forwardingEvents = await firstOf(forwardsIn(request, context), count, context.limits);
    return { forwardingEvents, lastOffsetIndex: request.indexOffset + forwardingEvents.length };
  },
};
