// The first part to settle commits a payment, but another part can still come back unpaid.
import { sumMsat } from "../../../bitcoin/amount.js";
import type { PaymentId } from "../../../bitcoin/ids.js";
import { recordAdjustment } from "../../channels/history-rows.js";
import { htlcsOf } from "../../channels/ledger/ledger.js";
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import type { Channel } from "../../records/channel-records.js";
import { returnedKey } from "../../records/history/row.js";
import type { Htlc, HtlcRef } from "../../records/schemas/ledger.js";
import type { Payment, PaymentLeg } from "../../records/schemas/payment.js";

/** The payment's legs whose HTLCs still stand, and those that have come back. */
export function legsOf(
  state: StateView,
  payment: Payment,
): { out: (PaymentLeg & HtlcRef)[]; back: PaymentLeg[] } {
  const out: (PaymentLeg & HtlcRef)[] = [];
  const back: PaymentLeg[] = [];
  for (const leg of payment.legs ?? []) {
    const { channelId, amountMsat } = leg;
    const channel = state.channels.get(channelId);
    const isItsHtlc = ({ id, origin, amountMsat: lockedMsat }: Htlc): boolean =>
      origin?.kind === "payment" &&
      origin.paymentId === payment.id &&
      lockedMsat === amountMsat &&
      !out.some((each) => each.channelId === channelId && each.htlcId === id);
    const htlc = channel && htlcsOf(channel.ledger, "ours").find(isItsHtlc);
    if (htlc) out.push({ ...leg, link: channel.link, htlcId: htlc.id });
    else back.push(leg);
  }
  return { out, back };
}

/** For a payment that commits though some of its amount is not locked. */
export function recordPartsMissing(
  step: Step,
  { id: paymentId, amountMsat, feeMsat }: Payment,
  { out, back }: ReturnType<typeof legsOf>,
): void {
  const missingMsat = amountMsat + feeMsat - sumMsat(out.map((leg) => leg.amountMsat));
  const links = new Set(back.map((leg) => leg.link));
  const place = { link: links.size === 1 ? back[0]?.link : undefined };
  const more = { key: returnedKey(paymentId), paymentId };
  recordAdjustment(step, place, "part-returned", missingMsat, more);
}

/** For an HTLC that ends unpaid after its payment has committed. */
export function recordPartReturned(
  step: Step,
  channel: Channel,
  htlc: Htlc,
  paymentId: PaymentId,
): void {
  const key = returnedKey(paymentId, { channelId: channel.id, htlcId: htlc.id });
  recordAdjustment(step, channel, "part-returned", htlc.amountMsat, { key, paymentId });
}
