import { sumMsat, ZERO_MSAT, type Msat } from "../../bitcoin/amount.js";
import { channelsOf, type Channel } from "../../core/channels/channel.js";
import { totalMsat, type Side } from "../../core/channels/ledger.js";
import { linkTotalMsat } from "../../core/channels/room.js";
import type { Link } from "../../core/links/link.js";
import type { State } from "../../core/state.js";
import { standing, stateOf } from "./channel-view.js";

export interface LinkBalance {
  readonly spendableMsat: Msat;
  readonly receivableMsat: Msat;
  readonly pendingMsat: Msat;
}

/** Whether or not the peer is connected at this moment. */
export function linkBalance(state: State, link: Link): LinkBalance {
  const isOpen = (channel: Channel): boolean => stateOf(state, channel) === "open";
  const canSend = (sender: Side): Msat =>
    linkTotalMsat(state, link, sender, (channel) =>
      isOpen(channel) ? standing(channel)[sender].freeMsat : ZERO_MSAT,
    );
  const pending = channelsOf(state, link).flatMap((channel) => {
    const { freeMsat, locks } = standing(channel).ours;
    const isOwedToUs = !channel.isIssuer && !isOpen(channel);
    return [totalMsat(locks), isOwedToUs ? freeMsat : ZERO_MSAT];
  });
  return {
    spendableMsat: canSend("ours"),
    receivableMsat: canSend("theirs"),
    pendingMsat: sumMsat(pending),
  };
}
