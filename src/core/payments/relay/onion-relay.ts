// Passing on someone else's onion, on the terms that we have told the network.
import type { Hex } from "../../../base/bytes.js";
import { ok, refuse, type Result } from "../../../base/result.js";
import type { Msat } from "../../../bitcoin/amount.js";
import type { Failure, FailureCode } from "../../../wire/onion/failure-message.js";
import type { HopPayload } from "../../../wire/onion/payload.js";
import { canCarry } from "../../channels/available-balance.js";
import { tipHeight } from "../../channels/chain-tip.js";
import { isClosing } from "../../channels/channel.js";
import { blocksLeftOf, type Arrival } from "../../channels/htlcs.js";
import { checkTrade } from "../../channels/iou/trust.js";
import { HEIGHT_SLACK_BLOCKS } from "../../channels/lightning/margins.js";
import { bestChannel } from "../../channels/link-balance.js";
import { channelAt, isForwardedBy } from "../../channels/short-ids.js";
import type { Cause } from "../../kernel/facts.js";
import type { Step, View } from "../../kernel/step.js";
import { refreshTip } from "../../onchain/chain-sync.js";
import { isMasked } from "../../peers/masks.js";
import { isAskedAbout } from "../../peers/questions.js";
import type { Channel } from "../../records/channel-records.js";
import { ownUpdateOf } from "../../routing/gossip/channel-updates.js";
import {
  EXPIRY_MAX_BLOCKS,
  feeFor,
  honouredPolicies,
  isWithinLimits,
  policyOn,
} from "../../routing/policy.js";
import { beginRelay } from "./relay.js";
import { askBeforeRelay } from "./undecided.js";

/** Gives the cause, if the HTLC has to go back. `isAccepted` says that the plugins have agreed. */
export function relayOnion(
  step: Step,
  arrival: Arrival,
  order: { readonly payload: HopPayload; readonly onion: Hex; readonly pathKey?: Hex },
  { isAccepted = false } = {},
): Cause | undefined {
  const { state } = step;
  const { payload, onion, pathKey } = order;
  const { shortChannelId, amountMsat, expiryHeight } = payload;
  if (!shortChannelId) return { verdict: { code: "invalid_onion_payload" } };
  const named = channelAt(state, shortChannelId);
  if (!named || !isForwardedBy(named, shortChannelId))
    return { verdict: { code: "unknown_next_peer" } };
  // The same answer, or a peer could ask whether another node's channel is ours.
  if (isMasked(state, arrival.channel.link) || isMasked(state, named.link))
    return { verdict: { code: "unknown_next_peer" } };

  const refusal = (verdict: Failure): Cause => ({
    verdict: {
      ...verdict,
      update: named.kind === "lightning" ? ownUpdateOf(step, named, shortChannelId) : undefined,
    },
  });
  if (amountMsat === 0n || (named.kind === "lightning" && amountMsat < named.theirs.htlcMinMsat)) {
    return refusal({ code: "amount_below_minimum", amountMsat });
  }
  if (!isWithinLimits(state, named.link, amountMsat)) {
    const { minMsat = 0n, maxMsat } = policyOn(step, named.link);
    if (amountMsat < minMsat) return refusal({ code: "amount_below_minimum", amountMsat });
    return refusal({ code: maxMsat === 0n ? "channel_disabled" : "temporary_channel_failure" });
  }
  const policies = honouredPolicies(step, named.link);
  // With less coming in than goes out, we would pay the difference.
  if (policies.every((each) => arrival.htlc.amountMsat < amountMsat + feeFor(each, amountMsat))) {
    return refusal({ code: "fee_insufficient", amountMsat: arrival.htlc.amountMsat });
  }

  const outgoing = channelToward(step, arrival.channel, named, amountMsat);
  if (!outgoing)
    return refusal({ code: isClosing(named) ? "channel_disabled" : "temporary_channel_failure" });
  const marginBlocks = Math.min(...policies.map((each) => each.marginBlocks));
  const expiryBlocks = expiryOnward(step, arrival, outgoing, expiryHeight, marginBlocks);
  if (!expiryBlocks.ok) {
    refreshTip(step);
    return refusal({ code: expiryBlocks.error, height: expiryHeight });
  }

  if (!isAccepted && isAskedAbout(step, "forward")) {
    const next = { link: outgoing.link, amountMsat };
    return askBeforeRelay(step, arrival, next, { kind: "onion", ...order });
  }
  const offer = {
    channelId: outgoing.id,
    amountMsat,
    expiryBlocks: expiryBlocks.value,
    expiryHeight,
    onion,
    pathKey,
  };
  if (beginRelay(step, arrival.htlc.hash, [arrival.ref], [offer])) return undefined;
  return refusal({ code: "temporary_channel_failure" });
}

/** BOLT 4 lets any channel to the same peer stand in for the one that is named. */
function channelToward(
  step: Step,
  incoming: Channel,
  named: Channel,
  amountMsat: Msat,
): Channel | undefined {
  const { state } = step;
  const isAllowed = (each: Channel): boolean =>
    each.id !== incoming.id && each.kind === named.kind && checkTrade(step, incoming, each);
  if (isAllowed(named) && canCarry(state, named, "ours", amountMsat)) return named;
  return bestChannel(state, state.links.require(named.link), "ours", amountMsat, isAllowed)
    ?.channel;
}

/** The blocks that the outgoing HTLC gets. */
function expiryOnward(
  view: View,
  { channel, htlc }: Arrival,
  outgoing: Channel,
  expiryHeight: number,
  marginBlocks: number,
): Result<number, FailureCode> {
  const incomingBlocks = blocksLeftOf(view.state, htlc);
  // Between IOU channels no height counts, since the payer may be on a chain of its own.
  const isOffChain = channel.kind === "iou" && outgoing.kind === "iou";
  const outgoingBlocks = isOffChain
    ? incomingBlocks - marginBlocks
    : expiryHeight - tipHeight(view.state);

  // The incoming HTLC must outlive the outgoing one. Otherwise the next hop can claim from us at
  // the last moment while the previous hop takes its refund. An IOU's blocks were counted from
  // its sender's tip, which may be ahead of ours.
  const slackBlocks = channel.kind === "iou" ? HEIGHT_SLACK_BLOCKS : 0;
  if (incomingBlocks + slackBlocks - outgoingBlocks < marginBlocks)
    return refuse("incorrect_cltv_expiry");
  if (outgoingBlocks <= HEIGHT_SLACK_BLOCKS) return refuse("expiry_too_soon");
  if (incomingBlocks > EXPIRY_MAX_BLOCKS + HEIGHT_SLACK_BLOCKS) return refuse("expiry_too_far");
  return ok(outgoingBlocks);
}
