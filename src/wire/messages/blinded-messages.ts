import { blindedPath, blindedPayInfo } from "../blinding/path.js";
import { point } from "../blinding/point.js";
import { fixedBytes, optional, publicKey, record, sizedBytes } from "../codec/fields.js";
import { amount, u8 } from "../codec/numbers.js";

const ONION_MESSAGE_TYPE = 513;
const searchId = fixedBytes(16);

export const blindedMessages = {
  onion_message: {
    type: ONION_MESSAGE_TYPE,
    fields: record({ pathKey: publicKey, onion: sizedBytes }),
  },
  lead_seek: {
    type: 43_213,
    fields: record({
      id: searchId,
      /** The introduction node and the path key of the blinded path that is to be reached. */
      key: publicKey,
      pathKey: point,
      /** Zero for a message. */
      amountMsat: amount,
      hopsLeft: u8,
      /** For a message: the path key of the sender's own hop on the way back. */
      backKey: optional(point),
    }),
  },
  lead_answer: {
    type: 43_215,
    fields: record({
      id: searchId,
      /** From the sender up to that introduction node, without it. Absent if there is no way. */
      leadIn: optional(record({ path: blindedPath, payInfo: blindedPayInfo })),
      /** For a message: from that introduction node back to the sender, with both. */
      wayBack: optional(blindedPath),
    }),
  },
} as const;

/** Told without decoding, so that one which is dropped costs next to nothing. */
export const isOnionMessage = ([high = 0, low = 0]: Uint8Array): boolean =>
  (high << 8) + low === ONION_MESSAGE_TYPE;

/** For rates, a message counts once for each 8 KiB that it begins. */
export const messageUnits = (bytes: number): number => Math.ceil(bytes / 8_192);
