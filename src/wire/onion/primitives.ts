import { createCipheriv, createHmac } from "node:crypto";

export const HMAC_BYTES = 32;

// OpenSSL takes the block counter and the nonce as one value. Both are zero: no key is used twice.
const ZERO_COUNTER_AND_NONCE = new Uint8Array(16);

type KeyType = "rho" | "mu" | "um" | "pad" | "ammag" | "blinded_node_id";

export function deriveKey(type: KeyType, secret: Uint8Array): Uint8Array {
  return createHmac("sha256", type).update(secret).digest();
}

export function authenticate(type: KeyType, secret: Uint8Array, ...parts: Uint8Array[]): Buffer {
  const hmac = createHmac("sha256", deriveKey(type, secret));
  for (const part of parts) hmac.update(part);
  return hmac.digest();
}

/** Encrypts and decrypts alike. Each call goes on where the last one left the stream. */
export function streamCipher(type: KeyType, secret: Uint8Array): (bytes: Uint8Array) => Buffer {
  const cipher = createCipheriv("chacha20", deriveKey(type, secret), ZERO_COUNTER_AND_NONCE);
  return (bytes) => cipher.update(bytes);
}
