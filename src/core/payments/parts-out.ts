// The first part to settle commits a payment, but another part can still come back unpaid.
import type { Hex } from "../../base/bytes.js";
import { sumMsat } from "../../bitcoin/amount.js";
import type { Channel } from "../channels/channel.js";
import { locksOf, type Lock } from "../channels/ledger.js";
import { recordAdjustment } from "../channels/records.js";
import { returnedKey, type PaymentLeg } from "../history-row.js";
import type { State } from "../state.js";
import type { Step } from "../step.js";
import type { Payment } from "./payment.js";

/** The payment's legs whose locks still stand, and those that have come back. */
export function legsOf(state: State, payment: Payment): { out: PaymentLeg[]; back: PaymentLeg[] } {
  const out: PaymentLeg[] = [];
  const back: PaymentLeg[] = [];
  for (const leg of payment.legs ?? []) {
    const { channelId, amountMsat } = leg;
    const channel = state.channels.get(channelId);
    const isItsLock = ({ id, origin, amountMsat: lockedMsat }: Lock): boolean =>
      origin?.kind === "payment" &&
      origin.paymentId === payment.id &&
      lockedMsat === amountMsat &&
      !out.some((each) => each.channelId === channelId && each.lockId === id);
    const lock = channel && locksOf(channel.ledger, "ours").find(isItsLock);
    if (lock) out.push({ ...leg, link: channel.link, lockId: lock.id });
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
  const place = { link: links.size === 1 ? back[0]!.link : undefined };
  const more = { key: returnedKey(paymentId), paymentId };
  recordAdjustment(step, place, "part-returned", missingMsat, more);
}

/** For a lock that ends unpaid after its payment has committed. */
export function recordPartReturned(step: Step, channel: Channel, lock: Lock, paymentId: Hex): void {
  const key = returnedKey(paymentId, { channelId: channel.id, lockId: lock.id });
  recordAdjustment(step, channel, "part-returned", lock.amountMsat, { key, paymentId });
}
