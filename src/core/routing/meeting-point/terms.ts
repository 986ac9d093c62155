// How amount, expiry and the fee budget change from one leg of a hop to the other.
import { sumMsat, type Msat } from "../../../bitcoin/amount.js";
import type { Channel } from "../../channels/channel.js";
import { checkTrade } from "../../channels/iou/trust.js";
import {
  FORWARD_MARGIN_MIN_BLOCKS,
  HEIGHT_SLACK_BLOCKS,
} from "../../channels/lightning/margins.js";
import type { Config, Step } from "../../kernel/step.js";
import { feeOnLink } from "../policy.js";
import { FINAL_EXPIRY_BLOCKS, type Leg, type Reservation } from "./reservation.js";

type Terms = Pick<Leg, "amountMsat" | "expiryBlocks">;

/** Beside a Lightning channel, and in every policy that we tell others. */
export function forwardMarginBlocks(config: Config): number {
  return Math.max(config.marginBlocks, FORWARD_MARGIN_MIN_BLOCKS + HEIGHT_SLACK_BLOCKS);
}

function marginBlocks({ state, config }: Step): number {
  return state.watches.size > 0 ? forwardMarginBlocks(config) : config.marginBlocks;
}

/** Whether the hop may go on by this channel, given the channel that it came by. */
export function mayGoOnBy(step: Step, { half, back }: Reservation, ahead: Channel): boolean {
  const behind = back && step.state.channels.get(back.channelId);
  if (!behind) return true;
  const [incoming, outgoing] = half === "payee" ? [ahead, behind] : [behind, ahead];
  return checkTrade(step, incoming, outgoing);
}

/** What we must receive in order to offer this lock. */
export function termsToForward(step: Step, outgoing: Leg): Terms {
  const { link, amountMsat, expiryBlocks } = outgoing;
  return {
    amountMsat: sumMsat([amountMsat, feeOnLink(step.state, link, amountMsat)]),
    expiryBlocks: expiryBlocks + marginBlocks(step),
  };
}

/** On the payer's half this is a first guess: the fees are known only when the answer comes. */
export function termsAhead(step: Step, { half, start, back }: Reservation): Terms {
  if (!back) return { amountMsat: start!.amountMsat, expiryBlocks: FINAL_EXPIRY_BLOCKS };
  const terms = termsToForward(step, back);
  return half === "payee" ? terms : { ...terms, amountMsat: back.amountMsat };
}

/** The budget after our own fee, which may take it below zero. Absent if there is no budget. */
export function feeLeftAhead(
  step: Step,
  reservation: Reservation,
  linkAhead: string,
): Msat | undefined {
  const { half, back, feeLeftMsat } = reservation;
  if (!back || feeLeftMsat === undefined) return feeLeftMsat;
  const outgoingLink = half === "payee" ? back.link : linkAhead;
  return (feeLeftMsat - feeOnLink(step.state, outgoingLink, back.amountMsat)) as Msat;
}
