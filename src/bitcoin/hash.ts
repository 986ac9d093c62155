import { hash } from "node:crypto";
import { concatBytes, fromHex, type Hex } from "../base/bytes.js";

export function sha256(...parts: Uint8Array[]): Uint8Array {
  // By way of a string, since a buffer of its own for each digest costs more than the hashing.
  const digest = hash("sha256", parts.length === 1 ? parts[0]! : concatBytes(...parts), "binary");
  return Buffer.from(digest, "binary");
}

export const doubleSha256 = (bytes: Uint8Array): Uint8Array => sha256(sha256(bytes));

/** The hash that a secret, such as a payment's preimage, opens. */
export function hashOfSecret(secret: Hex): Hex {
  return hash("sha256", fromHex(secret));
}
