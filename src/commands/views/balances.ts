import { msat, remainderMsat, sumMsat, ZERO_MSAT, type Msat } from "../../bitcoin/amount.js";
import { hasConfirmedClose, linkTotalMsat, totalMsat } from "../../core/api/queries/channels.js";
import { channelsOf } from "../../core/api/queries/node.js";
import type { ApiView } from "../../core/api/queries/view.js";
import { debtMsat, paidMsat } from "../../core/api/queries/withdrawals.js";
import type { Channel, IouChannel, Link, Side, StateView } from "../../core/api/types.js";
import { lightningSendableMsat } from "./lightning-view.js";
import { standing, stateOf } from "./standing.js";
import { waitingFunds } from "./waiting-funds.js";

export interface LinkBalance {
  readonly spendableMsat: Msat;
  readonly receivableMsat: Msat;
  readonly pendingMsat: Msat;
  readonly youOweMsat: Msat;
  readonly owedToYouMsat: Msat;
}

/** A payout counts for the issuer once it has left the wallet, and for the holder once it has confirmed. */
function unpaidMsat(state: StateView, channel: IouChannel): Msat {
  const isPaid =
    channel.arePayoutsConfirmed || (channel.isIssuer && !state.channelProblems.get(channel.id));
  return remainderMsat(debtMsat(channel), paidMsat(state, channel, isPaid ? channel.payouts : []));
}

function debtsMsat(state: StateView, link: Link, debtor: Side): Msat {
  return sumMsat(
    channelsOf(state, link).flatMap((channel) =>
      channel.kind === "iou" && channel.isIssuer === (debtor === "ours")
        ? unpaidMsat(state, channel)
        : [],
    ),
  );
}

export function sendableMsat(state: StateView, channel: Channel, sender: Side): Msat {
  if (stateOf(state, channel) !== "open") return ZERO_MSAT;
  return channel.kind === "iou"
    ? standing(channel)[sender].freeMsat
    : lightningSendableMsat(channel, sender);
}

function pendingMsat(view: ApiView, channel: Channel): Msat {
  const { freeMsat, htlcs } = standing(channel).ours;
  if (channel.kind === "iou") {
    const isOwedToUs = !channel.isIssuer && stateOf(view.state, channel) !== "open";
    return sumMsat([totalMsat(htlcs), isOwedToUs ? freeMsat : ZERO_MSAT]);
  }
  const waiting = waitingFunds(view, channel).map(({ amountMsat }) => msat(BigInt(amountMsat)));
  return sumMsat([...waiting, hasConfirmedClose(channel) ? ZERO_MSAT : totalMsat(htlcs)]);
}

/** Whether or not the peer is connected at this moment. */
export function linkSendableMsat(state: StateView, link: Link, sender: Side): Msat {
  return linkTotalMsat(state, link, sender, (channel) => sendableMsat(state, channel, sender));
}

export function linkBalance(view: ApiView, link: Link): LinkBalance {
  const { state } = view;
  return {
    spendableMsat: linkSendableMsat(state, link, "ours"),
    receivableMsat: linkSendableMsat(state, link, "theirs"),
    pendingMsat: sumMsat(channelsOf(state, link).map((channel) => pendingMsat(view, channel))),
    youOweMsat: debtsMsat(state, link, "ours"),
    owedToYouMsat: debtsMsat(state, link, "theirs"),
  };
}
