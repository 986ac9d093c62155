import type * as TinySecp256k1 from "tiny-secp256k1";
import { lazy, lazyPackage } from "../base/lazy.js";
import { sha256 } from "./hash.js";

/** secp256k1 with compressed public keys and 64-byte, low-S ECDSA signatures. */
export interface Curve {
  isPublicKey(bytes: Uint8Array): boolean;
  publicKey(privateKey: Uint8Array): Uint8Array;
  sign(digest: Uint8Array, privateKey: Uint8Array): Uint8Array;
  /** False for anything malformed, and for a high S. */
  verify(digest: Uint8Array, signature: Uint8Array, publicKey: Uint8Array): boolean;
  /** SHA-256 of the compressed shared point, as BOLT 8 defines it. */
  sharedSecret(publicKey: Uint8Array, privateKey: Uint8Array): Uint8Array;
}

interface NativeBindings {
  publicKeyVerify(key: Uint8Array): boolean;
  publicKeyCreate(privateKey: Uint8Array): Uint8Array;
  ecdsaSign(digest: Uint8Array, privateKey: Uint8Array): { signature: Uint8Array };
  ecdsaVerify(signature: Uint8Array, digest: Uint8Array, publicKey: Uint8Array): boolean;
  ecdh(publicKey: Uint8Array, privateKey: Uint8Array): Uint8Array;
}

function falseIfMalformed(check: () => boolean): boolean {
  try {
    return check();
  } catch {
    return false;
  }
}

export function nativeCurve(): Curve {
  // The package's main entry would fall back to `elliptic`, which is slow and unmaintained.
  const native = lazyPackage<NativeBindings>("secp256k1/bindings.js")();
  return {
    isPublicKey: (bytes) => bytes.length === 33 && native.publicKeyVerify(bytes),
    publicKey: (privateKey) => native.publicKeyCreate(privateKey),
    sign: (digest, privateKey) => native.ecdsaSign(digest, privateKey).signature,
    verify: (digest, signature, publicKey) =>
      falseIfMalformed(() => native.ecdsaVerify(signature, digest, publicKey)),
    sharedSecret: (publicKey, privateKey) => native.ecdh(publicKey, privateKey),
  };
}

export function webAssemblyCurve(): Curve {
  const tiny = lazyPackage<typeof TinySecp256k1>("tiny-secp256k1")();
  const point = (bytes: Uint8Array | null): Uint8Array => {
    if (!bytes) throw new Error("The key is not valid on secp256k1.");
    return bytes;
  };
  return {
    isPublicKey: (bytes) => tiny.isPointCompressed(bytes),
    publicKey: (privateKey) => point(tiny.pointFromScalar(privateKey, true)),
    sign: (digest, privateKey) => tiny.sign(digest, privateKey),
    verify: (digest, signature, publicKey) =>
      falseIfMalformed(() => tiny.verify(digest, publicKey, signature, true)),
    sharedSecret: (publicKey, privateKey) =>
      sha256(point(tiny.pointMultiply(publicKey, privateKey, true))),
  };
}

/** The native library where it has a build for this machine, which is four times as fast. */
export const curve: () => Curve = lazy(() => {
  try {
    return nativeCurve();
  } catch {
    return webAssemblyCurve();
  }
});
