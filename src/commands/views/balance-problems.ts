// What makes the amounts of `getbalance` out of date, or keeps some of them from moving.
import { grouped, plural, quoted } from "../../base/text.js";
import { formatMsat } from "../../bitcoin/amount.js";
import { isOnChain, totalMsat } from "../../core/api/queries/channels.js";
import {
  blocksUnread,
  chainViewOf,
  tipHeight,
  watchedChannels,
} from "../../core/api/queries/node.js";
import type { LightningChannel, StateView } from "../../core/api/types.js";
import { forceHint } from "../../explanations/phrases.js";
import { describeHolds } from "./holds.js";
import { standing } from "./standing.js";

const OUT_OF_DATE = "what it shows of Lightning channels may be out of date";

function chainProblem(state: StateView): string[] {
  const view = chainViewOf(state);
  if (!view)
    return [`This node cannot reach its chain, so ${OUT_OF_DATE}, and they take no payments.`];
  const blocks = blocksUnread(state);
  if (blocks === 0) return [];
  const progress = view.failedFetches
    ? "It cannot read the next one: debug.log says why."
    : `It has read ${grouped(view.tip.height - blocks)} of ${grouped(view.tip.height)}.`;
  const pause = view.hasCaughtUp ? "" : ", and they take no payments";
  return [`This node is ${plural(blocks, "block")} behind, so ${OUT_OF_DATE}${pause}. ${progress}`];
}

/** Once the channel is closed on chain, its locks are among the funds that wait for a claim. */
function expiredLocks(state: StateView, channel: LightningChannel): string[] {
  const height = tipHeight(state);
  const expired = standing(channel).ours.htlcs.filter(
    ({ expiryHeight = height }) => expiryHeight < height,
  );
  if (expired.length === 0 || isOnChain(channel)) return [];
  const blocks = height - Math.min(...expired.map(({ expiryHeight = height }) => expiryHeight));
  const locks =
    expired.length === 1 ? "a lock that" : `${expired.length} locks, of which the first`;
  return [
    `${formatMsat(totalMsat(expired))} in channel ${channel.index} of link ${quoted(channel.link)} is in ` +
      `${locks} expired ${plural(blocks, "block")} ago, and the peer has not given it back. Wait ` +
      `for the peer, or close the channel, at the cost of fees: ${forceHint(channel)}`,
  ];
}

export function balanceProblems(state: StateView): string[] {
  const channels = watchedChannels(state);
  if (channels.length === 0) return describeHolds(state);
  return [
    ...chainProblem(state),
    ...channels.flatMap((each) => expiredLocks(state, each)),
    ...describeHolds(state),
  ];
}
