import { createCipheriv, createDecipheriv, hkdfSync } from "node:crypto";
import { concatBytes } from "../../base/bytes.js";

export const TAG_BYTES = 16;
export const NO_BYTES: Uint8Array = new Uint8Array(0);

const CIPHER = "chacha20-poly1305";
const KEY_BYTES = 32;

export function deriveTwoKeys(salt: Uint8Array, secret: Uint8Array): [Uint8Array, Uint8Array] {
  const keys = new Uint8Array(hkdfSync("sha256", secret, salt, NO_BYTES, 2 * KEY_BYTES));
  return [keys.subarray(0, KEY_BYTES), keys.subarray(KEY_BYTES)];
}

/** Four zero bytes, then the counter in little-endian order, as Noise has it. */
function nonceOf(counter: number): Uint8Array {
  const nonce = Buffer.alloc(12);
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
  const cipher = createCipheriv(CIPHER, key, nonceOf(counter), { authTagLength: TAG_BYTES });
  cipher.setAAD(associated, { plaintextLength: plaintext.length });
  return concatBytes(cipher.update(plaintext), cipher.final(), cipher.getAuthTag());
}

/** The plaintext, or nothing if the tag does not match. */
export function unseal(
  key: Uint8Array,
  counter: number,
  associated: Uint8Array,
  sealed: Uint8Array,
): Uint8Array | undefined {
  const plaintextLength = sealed.length - TAG_BYTES;
  if (plaintextLength < 0) return undefined;
  const decipher = createDecipheriv(CIPHER, key, nonceOf(counter), { authTagLength: TAG_BYTES });
  decipher.setAAD(associated, { plaintextLength });
  decipher.setAuthTag(sealed.subarray(plaintextLength));
  const plaintext = decipher.update(sealed.subarray(0, plaintextLength));
  try {
    decipher.final();
    return plaintext;
  } catch {
    return undefined;
  }
}
