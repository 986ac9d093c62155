// Passing a payment on. A relay ties the HTLCs that have come in to those that we offer for them, and
// it ends in one of two ways: any preimage settles all that came in, or they fail once all of ours have.
import { remainderMsat, sumMsat, ZERO_MSAT, type Msat } from "../../../bitcoin/amount.js";
import type { ChannelId, PaymentHash } from "../../../bitcoin/ids.js";
import { recordAdjustment } from "../../channels/history-rows.js";
import { abandonHtlc } from "../../channels/htlc-outcomes.js";
import {
  addHtlc,
  failHtlc,
  fulfillHtlc,
  htlcAt,
  noteOnHtlc,
  relayOf,
  type NewHtlc,
} from "../../channels/htlcs.js";
import { addDispute, dropDispute } from "../../channels/iou/trust.js";
import { isAbout, totalMsat } from "../../channels/ledger/ledger.js";
import { updateLightning } from "../../channels/lightning/lightning-channel.js";
import { countsAsPaid } from "../../channels/worth.js";
import type { Cause, Fact } from "../../kernel/facts.js";
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import type { Side } from "../../records/schemas/fields.js";
import type { HtlcRef, Relay } from "../../records/schemas/ledger.js";
import { addToSum } from "./forward-sums.js";

/** Offers the HTLCs that pass the incoming ones on. False if none has gone out. */
export function beginRelay(
  step: Step,
  hash: PaymentHash,
  incoming: readonly [HtlcRef, ...HtlcRef[]],
  offers: readonly (Omit<NewHtlc, "origin" | "hash"> & { readonly channelId: ChannelId })[],
): boolean {
  const { channels } = step.state;
  const isOneToOne = incoming.length === 1 && offers.length === 1;
  const isTrade =
    incoming.some(({ channelId }) => channels.require(channelId).kind === "iou") &&
    offers.some(({ channelId }) => channels.get(channelId)?.kind === "lightning");
  // An IOU can be voided and a Lightning HTLC cannot. Only of one pair is it clear what the loss then is.
  if (isTrade && !isOneToOne) return false;
  const id = relayIdOf(incoming[0]);
  const outgoing: HtlcRef[] = [];
  for (const { channelId, ...offer } of offers) {
    const ref = addHtlc(step, channelId, {
      ...offer,
      hash,
      origin: { kind: "relay", relayId: id },
    });
    // HTLCs that are out can be claimed, so the relay keeps covering them. Their payee will give them back.
    if (!ref) break;
    outgoing.push(ref);
  }
  if (outgoing.length > 0) step.state.relays.put(id, { id, hash, incoming, outgoing });
  return outgoing.length > 0;
}

export const relayIdOf = ({ channelId, htlcId }: HtlcRef): string => `${channelId}:${htlcId}`;

type Found = NonNullable<ReturnType<typeof htlcAt>> & { readonly ref: HtlcRef };

/** After a catch-up from an old state, some may be gone. */
export function htlcsOfRelay(state: StateView, relay: Relay, offeredBy: Side): Found[] {
  return relay[offeredBy === "ours" ? "outgoing" : "incoming"].flatMap((ref) => {
    const found = htlcAt(state, offeredBy, ref);
    return found?.htlc.hash === relay.hash ? { ...found, ref } : [];
  });
}

const amountOf = (found: readonly Found[]): Msat => totalMsat(found.map(({ htlc }) => htlc));

const onLink = ({ channel, htlc }: Found): { link: string; amountMsat: Msat } => ({
  link: channel.link,
  amountMsat: htlc.amountMsat,
});

/** In the commit that stores the preimage. Any later, a crash could leave us to pay without collecting. */
export function settleUpstream(
  step: Step,
  { channel, htlc, preimage }: Fact<"htlcFulfilled">,
): void {
  const relay = htlc.origin?.kind === "relay" && step.state.relays.get(htlc.origin.relayId);
  if (!relay) return;
  const incoming = htlcsOfRelay(step.state, relay, "theirs");
  const outgoing = htlcsOfRelay(step.state, relay, "ours");
  const amountMsat = amountOf(outgoing);
  step.state.relays.delete(relay.id);
  // All of ours count as paid from here on. What did not come in for them is lost.
  recordAdjustment(
    step,
    channel,
    "catch-up",
    -BigInt(remainderMsat(amountMsat, amountOf(incoming))),
  );
  const [first] = incoming;
  if (!first) return;

  const feeMsat = remainderMsat(amountOf(incoming), amountMsat);
  step.emit({ kind: "forwarded", amountMsat, feeMsat });
  if (feeMsat > 0n || step.config.recordsEachForward) {
    const from = { fromLink: first.channel.link, fromChannelId: first.channel.id };
    const data = {
      timeMs: step.nowMs,
      amountMsat,
      feeMsat,
      hash: relay.hash,
      ...from,
      toLink: channel.link,
      toChannelId: channel.id,
      isTrampoline: relay.isTrampoline,
      parts:
        incoming.length + outgoing.length > 2
          ? { incoming: incoming.map(onLink), outgoing: outgoing.map(onLink) }
          : undefined,
    };
    step.record({ key: `forward:${step.random(16)}`, kind: "forward", data });
  } else if (incoming.length === 1 && outgoing.length === 1) {
    addToSum(step, { from: first.channel, to: channel }, first.htlc.amountMsat);
  } else {
    for (const each of incoming) addToSum(step, { from: each.channel }, each.htlc.amountMsat);
    for (const each of outgoing) addToSum(step, { to: each.channel }, each.htlc.amountMsat);
  }
  for (const { ref } of incoming) fulfillHtlc(step, ref, preimage);
}

/** Only when the last of ours has failed. Until then the next hop can still claim it from us. */
export function failUpstream(step: Step, { channel, htlc, cause }: Fact<"htlcFailed">): void {
  const { relays } = step.state;
  if (htlc.origin?.kind !== "relay") return;
  const relay = relays.get(htlc.origin.relayId);
  // Another of its HTLCs has been paid, and history has counted this one with it.
  if (!relay) return recordAdjustment(step, channel, "given-back", htlc.amountMsat);
  const outgoing = relay.outgoing.filter(
    (ref) => ref.channelId !== channel.id || ref.htlcId !== htlc.id,
  );
  const mayGoOn = outgoing.length > 0 || relay.isTrampoline === true || relay.mayLackHtlcs;
  if (mayGoOn) relays.update(relay.id, { outgoing });
  else failRelay(step, relay, cause);
}

/** Only for a relay of which no HTLC is out. */
export function failRelay(step: Step, relay: Relay, cause: Cause): void {
  step.state.relays.delete(relay.id);
  for (const { ref } of htlcsOfRelay(step.state, relay, "theirs")) failHtlc(step, ref, cause);
}

/** Once the incoming HTLC has expired, an IOU downstream could be settled at our expense. */
export function giveUpExpiring(step: Step, { channel, htlc }: Fact<"htlcExpiring">): void {
  const relay = relayOf(step.state, channel.id, htlc);
  for (const { channel: next, ref } of relay ? htlcsOfRelay(step.state, relay, "ours") : []) {
    if (next.kind === "iou") abandonHtlc(step, ref);
  }
  const left = relay && step.state.relays.get(relay.id);
  if (left?.outgoing.length === 0) failRelay(step, left, "peer-away");
  const isFinal = !channel.ledger.changes.some((change) => isAbout(change, htlc));
  if (!relay && isFinal) failHtlc(step, { channelId: channel.id, htlcId: htlc.id }, "refused");
}

/** With the money from upstream gone, the HTLCs that passed it on would be paid out of our pocket. */
export function cutLosses(step: Step, { channel: { id, link }, htlc }: Fact<"htlcVoided">): void {
  const { amountMsat } = htlc;
  if (htlc.preimage) return addDispute(step, link, amountMsat);
  const relay = relayOf(step.state, id, htlc);
  if (!relay) return;
  const outgoing = htlcsOfRelay(step.state, relay, "ours");
  for (const { channel, ref } of outgoing) if (channel.kind === "iou") abandonHtlc(step, ref);
  const only = outgoing.find(({ channel }) => channel.kind === "lightning");
  // Beside an IOU that pays for it all, a tiny one must not set the size of the loss.
  const others = htlcsOfRelay(step.state, relay, "theirs").filter(
    ({ channel }) => channel.kind === "iou",
  );
  if (!only || amountOf(others) >= only.htlc.amountMsat) return;

  // A Lightning HTLC cannot be taken back. It counts as lost at once, or the peer could void any
  // number of payments while they are pending, and none would count against its trust.

  step.state.relays.delete(relay.id);
  noteOnHtlc(step, "ours", only.ref, { origin: { kind: "disputed", link, amountMsat } });
  addDispute(step, link, amountMsat, only.channel.link);
}

export function endDispute(step: Step, { channel, htlc: { origin } }: Fact<"htlcFailed">): void {
  if (origin?.kind === "disputed") dropDispute(step, origin.link, origin.amountMsat, channel.link);
}

/** We pay an HTLC that neither a payment of ours nor a relay stands behind. */
export function recordLoss(step: Step, { channel, htlc }: Fact<"htlcFulfilled">): void {
  const { origin, amountMsat, isAbandoned } = htlc;
  if (origin?.kind === "payment" || origin?.kind === "relay") return;
  if (isAbandoned || countsAsPaid(step.state, htlc)) return;
  const isLate = origin?.kind === "refunded" && channel.kind === "lightning";
  recordAdjustment(step, channel, isLate ? "late-claim" : "catch-up", -BigInt(amountMsat));
  if (!isLate) return;
  const lateClaimsMsat = sumMsat([channel.lateClaimsMsat ?? ZERO_MSAT, amountMsat]);
  updateLightning(step, channel.id, { lateClaimsMsat });
}
