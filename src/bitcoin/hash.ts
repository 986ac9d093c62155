import { createHash } from "node:crypto";
import { fromHex, toHex, type Hex } from "../base/bytes.js";

export function sha256(...parts: Uint8Array[]): Uint8Array {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(part);
  return hash.digest();
}

/** The hash that a secret, such as a payment's preimage, opens. */
export function hashOfSecret(secret: Hex): Hex {
  return toHex(sha256(fromHex(secret)));
}
