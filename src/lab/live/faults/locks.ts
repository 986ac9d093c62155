// What a fault does to a lock that has arrived at a node, in the place of the node's own decision.
import { fromHex, toHex } from "../../../base/bytes.js";
import { sha256 } from "../../../bitcoin/hash.js";
import { tipHeight } from "../../../core/channels/chain-tip.js";
import { failHtlc, noteOnHtlc, relayOf, type Arrival } from "../../../core/channels/htlcs.js";
import { isAbout } from "../../../core/channels/ledger/ledger.js";
import { isOnChain } from "../../../core/channels/lightning/phase.js";
import { reservationFor } from "../../../core/channels/reserved.js";
import { channelAt } from "../../../core/channels/short-ids.js";
import type { Cause } from "../../../core/kernel/facts.js";
import type { StateView } from "../../../core/kernel/state.js";
import type { Step } from "../../../core/kernel/step.js";
import { ownUpdateOf } from "../../../core/routing/gossip/channel-updates.js";
import { releaseHalf } from "../../../core/routing/meeting-point/release.js";
import { decodeBlindedPayload } from "../../../wire/blinding/payload.js";
import { failureNumber, flagsOf, type FailureCode } from "../../../wire/onion/failure-message.js";
import { peelOnion } from "../../../wire/onion/packet.js";
import { decodePayload } from "../../../wire/onion/payload.js";

/**
 * The locks that have arrived, and that the node has neither passed on, taken nor sent back. They
 * are read from its state, and not listed beside it, so that a crash cannot make the two disagree.
 */
export function heldLocks(state: StateView): Arrival[] {
  const taken = new Set(
    state.attempts.all().flatMap(({ parts }) => parts.map((p) => `${p.channelId}:${p.htlcId}`)),
  );
  return state.channels.all().flatMap((channel) => {
    if (channel.kind === "lightning" && isOnChain(channel)) return [];
    return channel.ledger.htlcs
      .filter(
        (htlc) =>
          htlc.offeredBy === "theirs" &&
          (htlc.onion ?? htlc.routeId) !== undefined &&
          !htlc.preimage &&
          !htlc.isRecovered &&
          !channel.ledger.changes.some((change) => isAbout(change, htlc)) &&
          !taken.has(`${channel.id}:${htlc.id}`) &&
          !relayOf(state, channel.id, htlc),
      )
      .map((htlc) => ({ channel, htlc, ref: { channelId: channel.id, htlcId: htlc.id } }));
  });
}

/** Sends a lock back unopened, and frees what its route had reserved. */
export function sendBack(step: Step, { channel, ref, htlc }: Arrival, cause: Cause): void {
  const reservation = reservationFor(step.state, channel.id, htlc);
  if (reservation) releaseHalf(step, reservation.half, reservation.routeId);
  failHtlc(step, ref, cause);
}

/**
 * Fails a lock as BOLT 4 has it, so that the payer can read who failed it, and why. Without a code,
 * it takes one after which a payer does not try this node again.
 */
export function failLock(step: Step, arrival: Arrival, wanted?: FailureCode): void {
  const { state } = step;
  const { channel, ref, htlc } = arrival;
  if (!htlc.onion) {
    // A route through a meeting point has no such codes.
    const isPayee = state.attempts.all().some(({ hash }) => hash === htlc.hash);
    return sendBack(step, { channel, ref, htlc }, isPayee ? "refused" : "no-room");
  }
  // Inside a blinded path, every failure is the same.
  if (htlc.pathKey !== undefined) return failHtlc(step, ref, "refused");
  const peeled = peelOnion(htlc.onion, step.config.privateKey, htlc.hash);
  const onionHash = toHex(sha256(fromHex(htlc.onion)));
  const unopened = (code: FailureCode): void =>
    failHtlc(step, ref, { unopened: { code: failureNumber(code), onionHash } });
  if (!peeled.ok) return unopened(peeled.error);
  const { secret, next, payload: bytes } = peeled.value;
  const code = wanted ?? (next ? "temporary_node_failure" : "incorrect_or_unknown_payment_details");
  if (flagsOf({ code }).isBadOnion) return unopened(code);

  const payload = bytes && decodePayload(bytes);
  const shortId = payload?.ok ? payload.value.shortChannelId : undefined;
  const onward = shortId && channelAt(state, shortId);
  const update =
    onward && onward.kind === "lightning" ? ownUpdateOf(step, onward, shortId) : undefined;
  const isAboutExpiry = code === "incorrect_cltv_expiry" || code === "final_incorrect_cltv_expiry";
  const height = isAboutExpiry ? htlc.expiryHeight : tipHeight(state);
  const isIntroduction = next && bytes && decodeBlindedPayload(bytes).ok;
  const introduction = isIntroduction ? "open" : undefined;
  noteOnHtlc(step, "theirs", ref, { onion: undefined, onionSecret: secret, introduction });
  failHtlc(step, ref, { verdict: { code, amountMsat: htlc.amountMsat, height, update } });
}
