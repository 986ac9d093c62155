import { createCipheriv, createDecipheriv } from "node:crypto";
import { concatBytes } from "../../base/bytes.js";
import { lazy, lazyPackage } from "../../base/lazy.js";

export const TAG_BYTES = 16;

/** ChaCha20-Poly1305, as in RFC 8439. What is sealed is the ciphertext, followed by its tag. */
interface Aead {
  seal(
    key: Uint8Array,
    nonce: Uint8Array,
    associated: Uint8Array,
    plaintext: Uint8Array,
  ): Uint8Array;
  /** `sealed` must be at least as long as a tag. Throws if the tag does not match. */
  unseal(
    key: Uint8Array,
    nonce: Uint8Array,
    associated: Uint8Array,
    sealed: Uint8Array,
  ): Uint8Array;
}

type Bytes = Uint8Array;

interface Sodium {
  crypto_aead_chacha20poly1305_ietf_encrypt(
    sealed: Bytes,
    plaintext: Bytes,
    associated: Bytes,
    unused: null,
    nonce: Bytes,
    key: Bytes,
  ): number;
  crypto_aead_chacha20poly1305_ietf_decrypt(
    plaintext: Bytes,
    unused: null,
    sealed: Bytes,
    associated: Bytes,
    nonce: Bytes,
    key: Bytes,
  ): number;
}

export function sodiumAead(): Aead {
  const sodium = lazyPackage<Sodium>("sodium-native")();
  return {
    seal(key, nonce, associated, plaintext) {
      const sealed = Buffer.allocUnsafe(plaintext.length + TAG_BYTES);
      sodium.crypto_aead_chacha20poly1305_ietf_encrypt(
        sealed,
        plaintext,
        associated,
        null,
        nonce,
        key,
      );
      return sealed;
    },
    unseal(key, nonce, associated, sealed) {
      const plaintext = Buffer.allocUnsafe(sealed.length - TAG_BYTES);
      sodium.crypto_aead_chacha20poly1305_ietf_decrypt(
        plaintext,
        null,
        sealed,
        associated,
        nonce,
        key,
      );
      return plaintext;
    },
  };
}

export function builtInAead(): Aead {
  const name = "chacha20-poly1305";
  const options = { authTagLength: TAG_BYTES };
  return {
    seal(key, nonce, associated, plaintext) {
      const cipher = createCipheriv(name, key, nonce, options);
      cipher.setAAD(associated, { plaintextLength: plaintext.length });
      return concatBytes(cipher.update(plaintext), cipher.final(), cipher.getAuthTag());
    },
    unseal(key, nonce, associated, sealed) {
      const plaintextLength = sealed.length - TAG_BYTES;
      const decipher = createDecipheriv(name, key, nonce, options);
      decipher.setAAD(associated, { plaintextLength });
      decipher.setAuthTag(sealed.subarray(plaintextLength));
      return concatBytes(decipher.update(sealed.subarray(0, plaintextLength)), decipher.final());
    },
  };
}

/** libsodium where it has a build for this machine. For a short message it is five times as fast. */
export const aead: () => Aead = lazy(() => {
  try {
    return sodiumAead();
  } catch {
    return builtInAead();
  }
});
