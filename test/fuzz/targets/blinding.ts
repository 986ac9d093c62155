import assert from "node:assert/strict";
import { toHex } from "../../../src/base/bytes.js";
import { blindEncoded, blindPath, unblind } from "../../../src/wire/blinding/blinding.js";
import { decodeHopData, encodeHopData } from "../../../src/wire/blinding/hop-data.js";
import { openMessage } from "../../../src/wire/blinding/onion-message.js";
import { blindedPath, blindedPayInfo } from "../../../src/wire/blinding/path.js";
import { decodeBlindedPayload, encodeBlindedPayload } from "../../../src/wire/blinding/payload.js";
import { decode, encode } from "../../../src/wire/codec/codec.js";
import { buildOnion } from "../../../src/wire/onion/packet.js";
import { PRIVATE_KEY, PUBLIC_KEY } from "../keys.js";
import { isAccepted, roundTrips } from "../oracle.js";
import type { Target } from "../target.js";

export const SESSION_KEY = "41".repeat(32);
export const OWN_PATH = blindPath([{ key: PUBLIC_KEY, data: { pathId: "01" } }], SESSION_KEY);

const byCodec = (codec) => (input) =>
  roundTrips(
    input,
    (bytes) => decode(codec, bytes),
    (value) => encode(codec, value),
  );

function checkMessage(onion: string): boolean {
  const opened = openMessage({ pathKey: OWN_PATH.pathKey, onion }, PRIVATE_KEY);
  if (opened.value?.kind === "onward") assert.equal(opened.value.next.onion.length, onion.length);
  return isAccepted(opened);
}

export const target: Target = {
  path: byCodec(blindedPath),
  payInfo: byCodec(blindedPayInfo),
  hopData: (input) => roundTrips(input, decodeHopData, encodeHopData),
  payload: (input) => roundTrips(input, decodeBlindedPayload, encodeBlindedPayload),

  /** A hop's data in the clear, which is then encrypted for this node. */
  sealedHopData(input) {
    const { pathKey, hops } = blindEncoded([{ key: PUBLIC_KEY, data: input }], SESSION_KEY);
    const opened = unblind(pathKey, PRIVATE_KEY).open(hops[0].encryptedData);
    assert.deepEqual(opened, decodeHopData(input));
    return isAccepted(opened);
  },

  message: (input) => checkMessage(toHex(input)),

  /** A message's fields in the clear, which are then put into an onion with a good HMAC. */
  sealedMessage(input) {
    const hop = { key: OWN_PATH.hops[0].blindedKey, payload: input };
    const built = buildOnion([hop], SESSION_KEY, "", input.length + 40);
    return isAccepted(built) && checkMessage(built.value.onion);
  },
};
