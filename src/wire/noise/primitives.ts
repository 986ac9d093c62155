import { hkdfSync } from "node:crypto";
import { aead, TAG_BYTES } from "./aead.js";

export const NO_BYTES: Uint8Array = new Uint8Array(0);

const KEY_BYTES = 32;

export function deriveTwoKeys(salt: Uint8Array, secret: Uint8Array): [Uint8Array, Uint8Array] {
  const keys = new Uint8Array(hkdfSync("sha256", secret, salt, NO_BYTES, 2 * KEY_BYTES));
  return [keys.subarray(0, KEY_BYTES), keys.subarray(KEY_BYTES)];
}

/** Four zero bytes, then the counter in little-endian order, as Noise has it. */
function nonceOf(counter: number): Uint8Array {
  const nonce = Buffer.allocUnsafe(12).fill(0);
  nonce.writeUInt32LE(counter, 4);
  return nonce;
}

/** The ciphertext, followed by its tag. */
export function seal(
  key: Uint8Array,
  counter: number,
  associated: Uint8Array,
  plaintext: Uint8Array,
): Uint8Array {
  return aead().seal(key, nonceOf(counter), associated, plaintext);
}

/** The plaintext, or nothing if the tag does not match. */
export function unseal(
  key: Uint8Array,
  counter: number,
  associated: Uint8Array,
  sealed: Uint8Array,
): Uint8Array | undefined {
  if (sealed.length < TAG_BYTES) return undefined;
  try {
    return aead().unseal(key, nonceOf(counter), associated, sealed);
  } catch {
    return undefined;
  }
}
