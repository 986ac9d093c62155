// What a channel is worth to us, by history's count. The rows add up to the change in that.
import type { StateView } from "../kernel/state.js";
import type { Channel } from "../records/channel-records.js";
import type { Side } from "../records/schemas/fields.js";
import type { Htlc } from "../records/schemas/ledger.js";
import { isOurDeposit } from "./channel.js";
import { htlcsOf, totalMsat } from "./ledger/ledger.js";
import { isRecovered } from "./lightning/phase.js";

/** Whether history counts the HTLC as paid. It does so before the two sides have signed that. */
export function countsAsPaid(state: StateView, { preimage, isAbandoned, origin }: Htlc): boolean {
  // The first part to settle commits a payment or a relay, and with it the other parts.
  if (origin?.kind === "payment") return !state.payments.get(origin.paymentId);
  if (origin?.kind === "relay") return !state.relays.get(origin.relayId);
  return origin?.kind === "disputed" || (preimage !== undefined && !isAbandoned);
}

/** Our side of the channel, or if negative, what we owe on it. */
export function worthMsat(state: StateView, channel: Channel): bigint {
  const { ledger, capacityMsat } = channel;
  if (channel.kind === "iou" && !channel.hasOpened) return 0n;
  // Until its close shows our side, we know only who has funded it.
  if (channel.kind === "lightning" && isRecovered(channel))
    return channel.isFunder ? capacityMsat : 0n;

  const paidMsat = (side: Side): bigint =>
    totalMsat(htlcsOf(ledger, side).filter((htlc) => countsAsPaid(state, htlc)));
  const isDebt = channel.kind === "iou" && isOurDeposit(channel);
  const signedMsat = isDebt ? -BigInt(ledger.theirMsat) : ledger.ourMsat;
  return signedMsat + paidMsat("theirs") - paidMsat("ours");
}
