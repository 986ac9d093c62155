import { msat, sumMsat, ZERO_MSAT, type Msat } from "../../bitcoin/amount.js";
import { totalMsat } from "../../core/channels/ledger/ledger.js";
import { hasConfirmedClose } from "../../core/channels/lightning/phase.js";
import { linkTotalMsat } from "../../core/channels/link-balance.js";
import { State } from "../../core/kernel/state.js";
import { Step } from "../../core/kernel/step.js";
import { channelsOf } from "../../core/peers/link.js";
import type { Channel } from "../../core/records/channel-records.js";
import type { Side } from "../../core/records/schemas/fields.js";
import type { Link } from "../../core/records/schemas/link.js";
import { lightningSendableMsat } from "./lightning-view.js";
import { standing, stateOf } from "./standing.js";
import { waitingFunds } from "./waiting-funds.js";

export interface LinkBalance {
  readonly spendableMsat: Msat;
  readonly receivableMsat: Msat;
  readonly pendingMsat: Msat;
}

function sendableMsat(state: State, channel: Channel, sender: Side): Msat {
  if (stateOf(state, channel) !== "open") return ZERO_MSAT;
  return channel.kind === "iou"
    ? standing(channel)[sender].freeMsat
    : lightningSendableMsat(channel, sender);
}

function pendingMsat(step: Step, channel: Channel): Msat {
  const { freeMsat, htlcs } = standing(channel).ours;
  if (channel.kind === "iou") {
    const isOwedToUs = !channel.isIssuer && stateOf(step.state, channel) !== "open";
    return sumMsat([totalMsat(htlcs), isOwedToUs ? freeMsat : ZERO_MSAT]);
  }
  const waiting = waitingFunds(step, channel).map(({ amountMsat }) => msat(BigInt(amountMsat)));
  return sumMsat([...waiting, hasConfirmedClose(channel) ? ZERO_MSAT : totalMsat(htlcs)]);
}

/** Whether or not the peer is connected at this moment. */
export function linkSendableMsat(state: State, link: Link, sender: Side): Msat {
  return linkTotalMsat(state, link, sender, (channel) => sendableMsat(state, channel, sender));
}

export function linkBalance(step: Step, link: Link): LinkBalance {
  const { state } = step;
  return {
    spendableMsat: linkSendableMsat(state, link, "ours"),
    receivableMsat: linkSendableMsat(state, link, "theirs"),
    pendingMsat: sumMsat(channelsOf(state, link).map((channel) => pendingMsat(step, channel))),
  };
}
