import { fromHex } from "../../../src/base/bytes.js";
import {
  buildTrampolineOnion,
  encodeTrampolinePayload,
} from "../../../src/wire/onion/trampoline.js";
import { PUBLIC_KEY } from "../keys.js";
import type { Seeds } from "../target.js";
import { HASH, SESSION_KEY } from "../targets/onions.js";

const HOP = { key: PUBLIC_KEY, shortChannelId: "1x2x3", baseMsat: 1n, ppm: 2, marginBlocks: 40 };
const payment = { secret: HASH, totalMsat: 2_000n };

const PAYLOADS = [
  { nextKey: PUBLIC_KEY },
  { nextKey: PUBLIC_KEY, payment, invoiceFeatures: "024100", hints: [[HOP]] },
  { payment, metadata: "01fa" },
  { keysendPreimage: HASH },
].map((fields) => ({ amountMsat: 1_000n, expiryHeight: 800_000, ...fields }));

export function seeds(): Seeds {
  const hops = PAYLOADS.map((payload) => ({ key: PUBLIC_KEY, payload }));
  const encoded = PAYLOADS.map(encodeTrampolinePayload);
  return {
    payload: encoded,
    onion: [fromHex(buildTrampolineOnion(hops, SESSION_KEY, HASH).value)],
    sealedOnion: encoded.map((each) => Uint8Array.of(each.length, ...each, ...fromHex(HASH))),
  };
}

// The types that take more than a byte.
export const words = ["fe00010231", "fe00010232", "fe00010233", "ff0000000146c6616c"].map(fromHex);
