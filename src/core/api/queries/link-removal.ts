// A link is not removed while anything of value could still depend on it.
import { sumMsat } from "../../../bitcoin/amount.js";
import { depthOf } from "../../channels/chain-tip.js";
import { isClosing } from "../../channels/channel.js";
import { debtMsat } from "../../channels/iou/debt.js";
import { isSettledAlone } from "../../channels/iou/withdrawal.js";
import { totalMsat } from "../../channels/ledger/ledger.js";
import { forgettingDepth } from "../../channels/lightning/margins.js";
import type { StateView } from "../../kernel/state.js";
import { channelsOf } from "../../peers/link.js";
import type { Channel } from "../../records/channel-records.js";
import type { OrderRefusal } from "../../records/memory/failure.js";
import type { Link } from "../../records/schemas/link.js";

function whyChannelStays(state: StateView, channel: Channel): OrderRefusal | undefined {
  const { link, index, ledger } = channel;
  if (channel.kind === "lightning" && channel.phase.name === "settled") {
    const depth = depthOf(state, channel.phase.close.height);
    const blocks = Math.max(1, forgettingDepth(state.knownChain) - depth);
    return { code: "link-close-not-final", link, index, blocks };
  }
  if (channel.kind === "iou" && isSettledAlone(state, channel)) return undefined;
  if (isClosing(channel)) {
    const isAway = channel.kind === "iou" && !state.linkStatuses.require(link).connectionId;
    return { code: "link-channel-closing", link, index, isAway };
  }
  if (ledger.htlcs.length > 0)
    return { code: "link-holds-lock", link, amountMsat: totalMsat(ledger.htlcs) };
  const isDebt = channel.kind === "iou" && channel.isIssuer;
  return {
    code: "link-holds-channel",
    link,
    index,
    holds: channel.kind === "lightning" ? "coins" : isDebt ? "debt" : "claim",
    amountMsat: channel.kind === "iou" ? debtMsat(channel) : ledger.ourMsat,
  };
}

export function whyNotRemove(state: StateView, link: Link): OrderRefusal | undefined {
  const { name } = link;
  for (const channel of channelsOf(state, link)) {
    const objection = whyChannelStays(state, channel);
    if (objection) return objection;
  }
  if ([...state.fundings.all(), ...state.openings.all()].some((each) => each.link === name))
    return { code: "link-deposit-under-way", link: name };

  // If one of these fails, what the peer has taken back turns out to be no loss.
  const disputed = state.channels
    .all()
    .flatMap(({ ledger }) => ledger.htlcs)
    .flatMap(({ origin }) => (origin?.kind === "disputed" && origin.link === name ? origin : []));
  if (disputed.length > 0) {
    const amountMsat = sumMsat(disputed.map((origin) => origin.amountMsat));
    return { code: "link-holds-lock", link: name, amountMsat };
  }

  return undefined;
}
