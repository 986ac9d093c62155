// Anyone can make a blinded path that ends at us. Ours are known by a tag that needs our key, so a
// path can carry all that we need to know about it, and nothing is stored.
import { createHmac, timingSafeEqual } from "node:crypto";
import { fromHex, toHex, type Hex } from "../../../base/bytes.js";
import type { Step } from "../../kernel/step.js";

const TAG_BYTES = 16;

/** A path that was made for the one is refused for the other. */
type Use = "message" | "payment";

function tagOf({ config }: Step, use: Use, bytes: Uint8Array): Buffer {
  const hmac = createHmac("sha256", config.privateKey).update(`path of a ${use}`).update(bytes);
  return hmac.digest().subarray(0, TAG_BYTES);
}

export const sealPathId = (step: Step, use: Use, bytes: Hex): Hex =>
  toHex(tagOf(step, use, fromHex(bytes))) + bytes;

/** The bytes that were sealed. Undefined if the id is not of our making. */
export function openPathId(step: Step, use: Use, pathId: Hex): Hex | undefined {
  const sealed = fromHex(pathId);
  if (sealed.length < TAG_BYTES) return undefined;
  const bytes = sealed.subarray(TAG_BYTES);
  const isOurs = timingSafeEqual(sealed.subarray(0, TAG_BYTES), tagOf(step, use, bytes));
  return isOurs ? toHex(bytes) : undefined;
}
