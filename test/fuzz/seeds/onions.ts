import { fromHex } from "../../../src/base/bytes.js";
import { encodeFailure } from "../../../src/wire/onion/failure-message.js";
import { createFailure } from "../../../src/wire/onion/failure.js";
import { buildOnion } from "../../../src/wire/onion/packet.js";
import { encodePayload } from "../../../src/wire/onion/payload.js";
import { PUBLIC_KEY } from "../keys.js";
import type { Seeds } from "../target.js";
import { HASH, SECRETS, SESSION_KEY } from "../targets/onions.js";

const PAYLOADS = [
  { shortChannelId: "1x2x3" },
  { payment: { secret: HASH, totalMsat: 2_000n }, metadata: "01fa" },
  { keysendPreimage: HASH },
].map((fields) => encodePayload({ amountMsat: 1_000n, expiryHeight: 800_000, ...fields }));

const FAILURES = [
  ...["temporary_node_failure", "invalid_onion_hmac", "fee_insufficient", "channel_disabled"],
  ...["incorrect_cltv_expiry", "incorrect_or_unknown_payment_details", "invalid_onion_payload"],
].map((code) => ({ code, amountMsat: 1_000n, height: 800_000, update: "0102" }));

export function seeds(): Seeds {
  const hops = PAYLOADS.map((payload) => ({ key: PUBLIC_KEY, payload }));
  const frames = PAYLOADS.map((payload) => Uint8Array.of(payload.length, ...payload));
  const messages = FAILURES.map(encodeFailure);
  return {
    onion: [fromHex(buildOnion(hops, SESSION_KEY, HASH).value.onion)],
    sealedOnion: [...frames, Buffer.concat(frames)],
    route: [Buffer.concat(frames)],
    payload: PAYLOADS,
    failureMessage: messages,
    failure: [fromHex(createFailure(SECRETS[0], FAILURES[0]))],
    sealedFailure: messages.map((message) => Uint8Array.of(0, message.length, ...message, 0, 0)),
  };
}

// The longest payload and one byte more, and the types that take more than a byte.
export const words = ["fd04f1", "fd04f2", "fd00fd", "fe00010234", "ff0000000146c6616c"].map(
  fromHex,
);
