// How amount, expiry and the fee budget change from one leg of a hop to the other.
import { sumMsat, type Msat } from "../../bitcoin/amount.js";
import type { Step } from "../step.js";
import { feeOnLink } from "./fees.js";
import { FINAL_EXPIRY_BLOCKS, type Hop, type Leg } from "./hop.js";

type Terms = Pick<Leg, "amountMsat" | "expiryBlocks">;

/** What we must receive in order to offer this lock. */
export function termsToForward(step: Step, outgoing: Leg): Terms {
  const { link, amountMsat, expiryBlocks } = outgoing;
  return {
    amountMsat: sumMsat([amountMsat, feeOnLink(step.state, link, amountMsat)]),
    expiryBlocks: expiryBlocks + step.config.marginBlocks,
  };
}

/** On the payer's half this is a first guess: the fees are known only when the answer comes. */
export function termsAhead(step: Step, { half, start, back }: Hop): Terms {
  if (!back) return { amountMsat: start!.amountMsat, expiryBlocks: FINAL_EXPIRY_BLOCKS };
  const terms = termsToForward(step, back);
  return half === "payee" ? terms : { ...terms, amountMsat: back.amountMsat };
}

/** The budget after our own fee, which may take it below zero. Absent if there is no budget. */
export function feeLeftAhead(step: Step, hop: Hop, linkAhead: string): Msat | undefined {
  const { half, back, feeLeftMsat } = hop;
  if (!back || feeLeftMsat === undefined) return feeLeftMsat;
  const outgoingLink = half === "payee" ? back.link : linkAhead;
  return (feeLeftMsat - feeOnLink(step.state, outgoingLink, back.amountMsat)) as Msat;
}
