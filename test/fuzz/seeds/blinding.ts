import { concatBytes, fromHex } from "../../../src/base/bytes.js";
import { encodeHopData } from "../../../src/wire/blinding/hop-data.js";
import { sealMessage } from "../../../src/wire/blinding/onion-message.js";
import { blindedPath, blindedPayInfo } from "../../../src/wire/blinding/path.js";
import { encodeBlindedPayload } from "../../../src/wire/blinding/payload.js";
import { encode } from "../../../src/wire/codec/codec.js";
import { PUBLIC_KEY } from "../keys.js";
import type { Seeds } from "../target.js";
import { OWN_PATH, SESSION_KEY } from "../targets/blinding.js";

const relay = { baseMsat: 1_000n, ppm: 200, marginBlocks: 144 };
const constraints = { expiryMaxHeight: 800_000, minMsat: 1n };
const field = (type, bytes) => concatBytes(Uint8Array.of(type, bytes.length), bytes);

export function seeds(): Seeds {
  const [{ encryptedData }] = OWN_PATH.hops;
  const byChannel = { ...OWN_PATH, introduction: { shortChannelId: "1x2x3", end: 1 } };
  const paths = [OWN_PATH, byChannel].map((path) => encode(blindedPath, path));
  const data = [
    { shortChannelId: "1x2x3", relay, constraints, allowedFeatures: "" },
    { nextKey: PUBLIC_KEY, nextPathKey: PUBLIC_KEY },
    { padding: "0000", pathId: "01fa" },
  ].map(encodeHopData);
  const letter = { content: { type: 64n, bytes: "01fa" }, replyPath: OWN_PATH };
  return {
    path: paths,
    payInfo: [encode(blindedPayInfo, { ...relay, minMsat: 1n, maxMsat: 9n, features: "02" })],
    hopData: data,
    payload: [
      { encryptedData, pathKey: PUBLIC_KEY },
      { encryptedData, amountMsat: 1_000n, expiryHeight: 800_000, totalMsat: 2_000n },
    ].map(encodeBlindedPayload),
    sealedHopData: data,
    message: [fromHex(sealMessage(OWN_PATH.hops, letter, SESSION_KEY).value)],
    sealedMessage: paths.map((path) =>
      concatBytes(field(2, path), field(4, fromHex(encryptedData)), field(64, fromHex("01fa"))),
    ),
  };
}

export const words = ["fd00fd", "fe00010000", PUBLIC_KEY].map(fromHex);
