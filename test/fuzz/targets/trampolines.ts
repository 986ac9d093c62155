import assert from "node:assert/strict";
import { concatBytes, fromHex, toHex } from "../../../src/base/bytes.js";
import { curve } from "../../../src/bitcoin/curve.js";
import { peelOnion } from "../../../src/wire/onion/packet.js";
import { authenticate, streamCipher } from "../../../src/wire/onion/primitives.js";
import {
  decodeTrampolinePayload,
  encodeTrampolinePayload,
} from "../../../src/wire/onion/trampoline.js";
import { PRIVATE_KEY, PUBLIC_KEY } from "../keys.js";
import { isAccepted, roundTrips } from "../oracle.js";
import type { Target } from "../target.js";
import { HASH } from "./onions.js";

const SHARED_SECRET = curve().sharedSecret(fromHex(PUBLIC_KEY), PRIVATE_KEY);

const payloadRoundTrips = (bytes) =>
  roundTrips(bytes, decodeTrampolinePayload, encodeTrampolinePayload);

function checkOnion(onion: Uint8Array): boolean {
  const peeled = peelOnion(toHex(onion), PRIVATE_KEY, HASH, "any size");
  if (!isAccepted(peeled)) return false;
  const { payload, next } = peeled.value;
  if (next !== undefined) assert.equal(next.length, 2 * onion.length);
  return payload !== undefined && payloadRoundTrips(payload);
}

export const target: Target = {
  payload: payloadRoundTrips,
  onion: checkOnion,

  /** Frames of any length in the clear, which are then encrypted under a good HMAC. */
  sealedOnion(input) {
    const frames = streamCipher("rho", SHARED_SECRET)(input);
    const hmac = authenticate("mu", SHARED_SECRET, frames, fromHex(HASH));
    return checkOnion(concatBytes(Uint8Array.of(0), fromHex(PUBLIC_KEY), frames, hmac));
  },
};
