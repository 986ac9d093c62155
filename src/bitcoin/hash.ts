import { hash } from "node:crypto";
import { concatBytes, fromHex, type Hex } from "../base/bytes.js";

export function sha256(...parts: Uint8Array[]): Uint8Array {
  // The digest comes as a string, since allocating a buffer for each costs more than the hashing.
  const digest = hash("sha256", parts.length === 1 ? parts[0]! : concatBytes(...parts), "binary");
  return Buffer.from(digest, "binary");
}

export const doubleSha256 = (bytes: Uint8Array): Uint8Array => sha256(sha256(bytes));

/** The SHA-256 of a secret, such as the payment hash of a preimage. */
export function hashOfSecret(secret: Hex): Hex {
  return hash("sha256", fromHex(secret));
}
