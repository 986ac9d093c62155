import assert from "node:assert/strict";
import { concatBytes, fromHex, toHex } from "../../../src/base/bytes.js";
import { curve } from "../../../src/bitcoin/curve.js";
import { decodeFailure, encodeFailure } from "../../../src/wire/onion/failure-message.js";
import { readFailure, wrapFailure } from "../../../src/wire/onion/failure.js";
import { buildOnion, ONION_BYTES, peelOnion } from "../../../src/wire/onion/packet.js";
import { decodePayload, encodePayload } from "../../../src/wire/onion/payload.js";
import { authenticate, streamCipher } from "../../../src/wire/onion/primitives.js";
import { PRIVATE_KEY, PUBLIC_KEY } from "../keys.js";
import { isAccepted, roundTrips } from "../oracle.js";
import { piecesOf, type Target } from "../target.js";

export const HASH = "a5".repeat(32);
export const SESSION_KEY = "41".repeat(32);
export const SECRETS = ["51", "52", "53"].map((byte) => byte.repeat(32));

const FRAMES_BYTES = 1_300;
const SHARED_SECRET = curve().sharedSecret(fromHex(PUBLIC_KEY), PRIVATE_KEY);

const payloadRoundTrips = (bytes) => roundTrips(bytes, decodePayload, encodePayload);

function checkOnion(onion: Uint8Array): boolean {
  const peeled = peelOnion(toHex(onion), PRIVATE_KEY, HASH);
  if (!isAccepted(peeled)) return false;
  const { payload, next } = peeled.value;
  if (next !== undefined) assert.equal(next.length, 2 * ONION_BYTES);
  return payload !== undefined && payloadRoundTrips(payload);
}

function checkFailure(failure): boolean {
  if (failure.code === "unknown") return false;
  // What an older node leaves out is written as zero.
  const again = decodeFailure(encodeFailure(failure));
  assert.deepEqual({ ...again, ...failure }, again);
  return true;
}

export const target: Target = {
  onion: checkOnion,

  /** The frames in the clear, which are then encrypted under a good HMAC. */
  sealedOnion(input) {
    const frames = streamCipher("rho", SHARED_SECRET)(Buffer.concat([input], FRAMES_BYTES));
    const hmac = authenticate("mu", SHARED_SECRET, frames, fromHex(HASH));
    return checkOnion(concatBytes(fromHex(`00${PUBLIC_KEY}`), frames, hmac));
  },

  /** Each hop finds the payload that was meant for it, and the last finds no next one. */
  route(input) {
    const hops = piecesOf(input).map((payload) => ({ key: PUBLIC_KEY, payload }));
    const built = buildOnion(hops, SESSION_KEY, HASH);
    if (!isAccepted(built)) return false;
    let { onion } = built.value;
    for (const { payload } of hops) {
      const peeled = peelOnion(onion, PRIVATE_KEY, HASH).value;
      assert.deepEqual(peeled.payload, payload);
      onion = peeled.next;
    }
    assert.equal(onion, undefined);
    return true;
  },

  payload: payloadRoundTrips,

  failureMessage: (input) => checkFailure(decodeFailure(input)),

  failure(input) {
    const read = readFailure(SECRETS, toHex(input));
    return read !== undefined && checkFailure(read.failure);
  },

  /** The body in the clear, as the second hop would send it back. */
  sealedFailure(input) {
    const packet = toHex(concatBytes(authenticate("um", fromHex(SECRETS[1]), input), input));
    const read = readFailure(SECRETS, wrapFailure(SECRETS[0], wrapFailure(SECRETS[1], packet)));
    assert.equal(read.position, 1);
    return checkFailure(read.failure);
  },
};
