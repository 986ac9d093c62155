// How amount, expiry and the fee budget change from one leg of a reservation to the other.
import type { Msat } from "../../../bitcoin/amount.js";
import { checkTrade } from "../../channels/iou/trust.js";
import type { Step, View } from "../../kernel/step.js";
import type { Channel } from "../../records/channel-records.js";
import type { Leg, Reservation } from "../../records/memory/reservation.js";
import {
  feeOnLink,
  FINAL_EXPIRY_BLOCKS,
  incomingTerms,
  policyForSearches,
  type Terms,
} from "../policy.js";

/** Whether the reservation may go on by this channel, given the channel that it came by. */
export function mayGoOnBy(step: Step, { half, back }: Reservation, ahead: Channel): boolean {
  const behind = back && step.state.channels.get(back.channelId);
  if (!behind) return true;
  const [incoming, outgoing] = half === "payee" ? [ahead, behind] : [behind, ahead];
  return checkTrade(step, incoming, outgoing);
}

/** What we must receive in order to offer this HTLC. */
export function termsToForward(view: View, outgoing: Leg): Terms {
  return incomingTerms(policyForSearches(view, outgoing.link), outgoing);
}

/** On the payer's half this is a first guess: the fees are known only when the answer comes. */
export function termsAhead(view: View, { half, start, back }: Reservation): Terms {
  if (!back) return { amountMsat: start!.amountMsat, expiryBlocks: FINAL_EXPIRY_BLOCKS };
  const terms = termsToForward(view, back);
  return half === "payee" ? terms : { ...terms, amountMsat: back.amountMsat };
}

/** The budget after our own fee, which may take it below zero. Absent if there is no budget. */
export function feeLeftAhead(
  view: View,
  reservation: Reservation,
  linkAhead: string,
): Msat | undefined {
  const { half, back, feeLeftMsat } = reservation;
  if (!back || feeLeftMsat === undefined) return feeLeftMsat;
  const outgoingLink = half === "payee" ? back.link : linkAhead;
  return (feeLeftMsat - feeOnLink(view.state, outgoingLink, back.amountMsat)) as Msat;
}
