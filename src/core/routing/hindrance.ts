// Why a channel that has funds takes no payment just now, in either direction.
import type { Msat } from "../../bitcoin/amount.js";
import { blocksUnread, depthOf } from "../channels/chain-tip.js";
import { isClosing, isLive } from "../channels/channel.js";
import { isFunded } from "../channels/lightning/lightning-channel.js";
import { isFrozen } from "../channels/lightning/phase.js";
import { isSilent } from "../channels/silence.js";
import type { StateView } from "../kernel/state.js";
import type { Channel } from "../records/channel-records.js";
import type { Side } from "../records/schemas/fields.js";
import type { LightningChannel } from "../records/schemas/lightning-channel.js";
import type { PaymentFailure } from "../records/schemas/payment-failure.js";
import { SELF } from "../records/schemas/tables.js";

interface Need {
  readonly amountMsat: Msat;
  readonly link: string;
  readonly isIncoming?: boolean;
}

/** Of several causes it gives the one that outlasts the others, or that hides them. */
export function hindranceOn(
  state: StateView,
  channel: Channel,
  sender: Side,
  amountMsat: Msat,
): PaymentFailure | undefined {
  const { id, link, index } = channel;
  const need = { amountMsat, link, ...(sender === "theirs" && { isIncoming: true }) };
  if (channel.kind === "lightning" && isFrozen(channel))
    return { code: "channel-awaits-peers-close", ...need, index };
  if (isClosing(channel))
    return { code: "channel-closing", ...need, index, isLightning: channel.kind === "lightning" };
  if (channel.kind === "iou" && channel.suspension)
    return { code: "channel-disputed", ...need, index };
  const onChain = channel.kind === "lightning" && hindranceOnChain(state, channel, need);
  if (onChain) return onChain;
  if (!state.linkStatuses.require(link).connectionId) return { code: "link-down", ...need };
  if (isSilent(state, link)) return { code: "link-silent", ...need };
  const isReady = isLive(state, id) && (channel.kind === "iou" || isFunded(channel));
  return isReady ? undefined : { code: "channel-awaits-peer", ...need, index };
}

function hindranceOnChain(
  state: StateView,
  channel: LightningChannel,
  need: Need,
): PaymentFailure | undefined {
  const view = state.chainView.get(SELF);
  if (!view) return { code: "chain-unreachable", ...need };
  if (!view.hasCaughtUp) {
    const isStuck = Boolean(view.failedFetches);
    return { code: "chain-unread", ...need, blocks: blocksUnread(state), isStuck };
  }
  if (isFunded(channel)) return undefined;

  const { id, index, phase, minimumDepth, fundingHeight, zeroConf } = channel;
  if (fundingHeight === undefined && state.channelProblems.get(id)?.code === "broadcast-refused")
    return { code: "funding-refused", ...need, index };
  if (phase.name === "normal")
    return { code: zeroConf ? "funding-overdue" : "funding-undone", ...need, index };
  const blocks = Math.max(1, minimumDepth) - depthOf(state, fundingHeight);
  return blocks > 0 ? { code: "funding-unconfirmed", ...need, index, blocks } : undefined;
}
