// An HTLC with an onion has become irrevocable. It is passed on, taken, or sent back.
import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import { refuse } from "../../base/result.js";
import { quoted } from "../../base/text.js";
import { sha256 } from "../../bitcoin/hash.js";
import { unblind } from "../../wire/blinding/blinding.js";
import { decodeBlindedPayload } from "../../wire/blinding/payload.js";
import { failureNumber } from "../../wire/onion/failure-message.js";
import { peelOnion } from "../../wire/onion/packet.js";
import { decodePayload } from "../../wire/onion/payload.js";
import { isWithinTrust } from "../channels/available-balance.js";
import { noteOnHtlc, type Arrival } from "../channels/htlcs.js";
import type { Cause } from "../kernel/facts.js";
import type { Step } from "../kernel/step.js";
import { peerKeyOf } from "../peers/link.js";
import { isMasked, maskForInvoice, privateKeyOf, privateKeyOn } from "../peers/masks.js";
import { hasSeen, noteSeen } from "../routing/onion/seen.js";
import { takeBlinded } from "./blinded-arrival.js";
import { receiveOnion, whyAltered } from "./incoming/final-onion.js";
import { peelWithLinkKey, type Peeled } from "./peel-ahead.js";
import { relayOnion } from "./relay/onion-relay.js";
import { takeTrampolineOnion } from "./trampoline/arrival.js";

/**
 * BOLT 4 has no code for an onion that has come before. Like lnd we answer as if it could not be
 * opened, which does not say whether we are its payee.
 */
function unlessSeen(step: Step, peeled: Peeled): Peeled {
  if (!peeled.ok) return peeled;
  if (hasSeen(step, "onion", peeled.value.secret)) return refuse("invalid_onion_version");
  noteSeen(step, "onion", peeled.value.secret);
  return peeled;
}

function invoiceKey({ state, config }: Step, { channel, htlc }: Arrival): Uint8Array {
  return privateKeyOf(config, maskForInvoice(htlc.hash, peerKeyOf(state, channel.link)));
}

/**
 * An invoice is paid only to the key that it bears. Otherwise a peer that has seen it could pay it to
 * the key that it knows, and so find out whether the invoice is ours.
 */
function isMisaddressed({ state }: Step, { channel, htlc }: Arrival, isToMask: boolean): boolean {
  const invoice = state.requests.get(htlc.hash)?.invoice;
  if (!invoice) return isToMask;
  return invoice.isMasked ? !isToMask : isToMask || isMasked(state, channel.link);
}

/** Gives the cause, if the HTLC has to go back. */
export function takeOnion(
  step: Step,
  arrival: Arrival,
  onion: Hex,
  isWelcome: boolean,
): Cause | undefined {
  const { channel, ref, htlc } = arrival;
  // Only the key that this peer knows. If another opened the onion, it would learn whose that is.
  const linkKey = privateKeyOn(step, channel.link);
  const keys = htlc.pathKey === undefined ? undefined : unblind(htlc.pathKey, linkKey);
  const peelWith = (key: Uint8Array): Peeled => unlessSeen(step, peelOnion(onion, key, htlc.hash));
  let byLinkKey: Peeled = refuse("invalid_onion_key");
  if (keys) byLinkKey = peelWith(keys.privateKey);
  else if (htlc.pathKey === undefined)
    byLinkKey = unlessSeen(step, peelWithLinkKey(step, channel.link, htlc, onion));
  const isToMask = !byLinkKey.ok && byLinkKey.error === "invalid_onion_hmac" && !htlc.pathKey;
  const peeled = isToMask ? peelWith(invoiceKey(step, arrival)) : byLinkKey;
  noteOnHtlc(step, "theirs", ref, {
    onion: undefined,
    onionSecret: peeled.ok ? peeled.value.secret : undefined,
  });
  if (!peeled.ok) {
    const onionHash = toHex(sha256(fromHex(onion)));
    return { unopened: { code: failureNumber(peeled.error), onionHash } };
  }

  const { payload: bytes, next } = peeled.value;
  const payload = bytes && !keys ? decodePayload(bytes) : undefined;
  const blinded = bytes && !payload?.ok ? decodeBlindedPayload(bytes) : undefined;
  if (blinded?.ok && next && !keys) noteOnHtlc(step, "theirs", ref, { introduction: "open" });

  // No reservation has held this HTLC to the limit of our trust.
  if (!isWelcome || (channel.kind === "iou" && !isWithinTrust(step.state, channel)))
    return "no-reservation";

  if (isToMask && (next || blinded?.ok)) return { verdict: { code: "invalid_onion_payload" } };
  if (blinded?.ok) return takeBlinded(step, arrival, blinded.value, { keys, next });
  if (!payload?.ok) {
    const problem = payload?.error ?? blinded?.error ?? "its length is wrong";
    step.log("info", `An onion on link ${quoted(channel.link)} was refused: ${problem}.`);
    return { verdict: { code: "invalid_onion_payload" } };
  }
  const { trampolineOnion } = payload.value;
  if (trampolineOnion !== undefined) {
    if (next) return { verdict: { code: "invalid_onion_payload" } };
    return takeTrampolineOnion(step, arrival, payload.value, trampolineOnion);
  }

  if (next) return relayOnion(step, arrival, { payload: payload.value, onion: next });
  if (isMisaddressed(step, arrival, isToMask)) return whyAltered(htlc, payload.value) ?? "refused";
  return receiveOnion(step, arrival, payload.value);
}
