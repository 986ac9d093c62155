import type * as TinySecp256k1 from "tiny-secp256k1";
import { concatBytes, fromHex, toHex } from "../base/bytes.js";
import { lazy, lazyPackage } from "../base/lazy.js";
import { sha256 } from "./hash.js";

export const CURVE_ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;
const SIGNATURE_BYTES = 64;

/** secp256k1 with compressed public keys and 64-byte, low-S ECDSA signatures. */
interface Curve {
  isPublicKey(bytes: Uint8Array): boolean;
  isPrivateKey(bytes: Uint8Array): boolean;
  publicKey(privateKey: Uint8Array): Uint8Array;
  sign(digest: Uint8Array, privateKey: Uint8Array): Uint8Array;
  /** False for anything malformed, and for a high S. */
  verify(digest: Uint8Array, signature: Uint8Array, publicKey: Uint8Array): boolean;
  /** 65 bytes: the signature, and then its recovery id. */
  signRecoverable(digest: Uint8Array, privateKey: Uint8Array): Uint8Array;
  /** The key for which those 65 bytes are a signature, if any. Unlike `verify`, takes a high S. */
  recover(digest: Uint8Array, recoverable: Uint8Array): Uint8Array | undefined;
  /** SHA-256 of the compressed shared point, as BOLT 8 defines it. */
  sharedSecret(publicKey: Uint8Array, privateKey: Uint8Array): Uint8Array;
  addPoints(a: Uint8Array, b: Uint8Array): Uint8Array;
  /** Adds the public key of the scalar, which must be no secret: the time taken depends on it. */
  tweakPoint(point: Uint8Array, scalar: Uint8Array): Uint8Array;
  multiplyPoint(point: Uint8Array, scalar: Uint8Array): Uint8Array;
  addScalars(a: Uint8Array, b: Uint8Array): Uint8Array;
  multiplyScalars(a: Uint8Array, b: Uint8Array): Uint8Array;
}

interface NativeBindings {
  publicKeyVerify(key: Uint8Array): boolean;
  publicKeyCreate(privateKey: Uint8Array): Uint8Array;
  ecdsaSign(digest: Uint8Array, privateKey: Uint8Array): { signature: Uint8Array; recid: number };
  ecdsaRecover(signature: Uint8Array, recoveryId: number, digest: Uint8Array): Uint8Array;
  ecdsaVerify(signature: Uint8Array, digest: Uint8Array, publicKey: Uint8Array): boolean;
  ecdh(publicKey: Uint8Array, privateKey: Uint8Array): Uint8Array;
  privateKeyVerify(key: Uint8Array): boolean;
  publicKeyCombine(keys: Uint8Array[]): Uint8Array;
  publicKeyTweakAdd(key: Uint8Array, tweak: Uint8Array): Uint8Array;
  publicKeyTweakMul(key: Uint8Array, tweak: Uint8Array): Uint8Array;
  privateKeyTweakAdd(key: Uint8Array, tweak: Uint8Array): Uint8Array;
  privateKeyTweakMul(key: Uint8Array, tweak: Uint8Array): Uint8Array;
}

function falseIfMalformed(check: () => boolean): boolean {
  try {
    return check();
  } catch {
    return false;
  }
}

type RecoveryId = 0 | 1 | 2 | 3;

function recoverWith(
  recoverable: Uint8Array,
  recover: (signature: Uint8Array, id: RecoveryId) => Uint8Array | null,
): Uint8Array | undefined {
  const id = recoverable[SIGNATURE_BYTES];
  if (recoverable.length !== SIGNATURE_BYTES + 1 || id === undefined || id > 3) return undefined;
  try {
    return recover(recoverable.subarray(0, SIGNATURE_BYTES), id as RecoveryId) ?? undefined;
  } catch {
    return undefined;
  }
}

/** Anyone can turn a signature into its twin with a high S, without the key. */
export function hasHighS(signature: Uint8Array): boolean {
  return BigInt(`0x0${toHex(signature.subarray(32, SIGNATURE_BYTES))}`) > CURVE_ORDER / 2n;
}

function nativeCurve(): Curve {
  const native = lazyPackage<NativeBindings>("#vendor/secp256k1")();
  return {
    isPublicKey: (bytes) => bytes.length === 33 && native.publicKeyVerify(bytes),
    isPrivateKey: (bytes) => bytes.length === 32 && native.privateKeyVerify(bytes),
    publicKey: (privateKey) => native.publicKeyCreate(privateKey),
    sign: (digest, privateKey) => native.ecdsaSign(digest, privateKey).signature,
    verify: (digest, signature, publicKey) =>
      falseIfMalformed(() => native.ecdsaVerify(signature, digest, publicKey)),
    signRecoverable(digest, privateKey) {
      const { signature, recid } = native.ecdsaSign(digest, privateKey);
      return concatBytes(signature, Uint8Array.of(recid));
    },
    recover: (digest, recoverable) =>
      recoverWith(recoverable, (signature, id) => native.ecdsaRecover(signature, id, digest)),
    sharedSecret: (publicKey, privateKey) => native.ecdh(publicKey, privateKey),
    addPoints: (a, b) => native.publicKeyCombine([a, b]),
    tweakPoint: (point, scalar) => native.publicKeyTweakAdd(point, scalar),
    multiplyPoint: (point, scalar) => native.publicKeyTweakMul(point, scalar),
    // These two overwrite their first argument, so they get a copy.
    addScalars: (a, b) => native.privateKeyTweakAdd(Uint8Array.from(a), b),
    multiplyScalars: (a, b) => native.privateKeyTweakMul(Uint8Array.from(a), b),
  };
}

/** tiny-secp256k1 has no such operation. Unlike the libraries' own, it is not constant in time. */
function scalarProduct(a: Uint8Array, b: Uint8Array): Uint8Array | null {
  const product = (BigInt(`0x${toHex(a)}`) * BigInt(`0x${toHex(b)}`)) % CURVE_ORDER;
  return product === 0n ? null : fromHex(product.toString(16).padStart(64, "0"));
}

export function webAssemblyCurve(): Curve {
  const tiny = lazyPackage<typeof TinySecp256k1>("tiny-secp256k1")();
  const valid = (bytes: Uint8Array | null): Uint8Array => {
    if (!bytes) throw new Error("The key is not valid on secp256k1.");
    return bytes;
  };
  return {
    isPublicKey: (bytes) => tiny.isPointCompressed(bytes),
    isPrivateKey: (bytes) => tiny.isPrivate(bytes),
    publicKey: (privateKey) => valid(tiny.pointFromScalar(privateKey, true)),
    sign: (digest, privateKey) => tiny.sign(digest, privateKey),
    verify: (digest, signature, publicKey) =>
      falseIfMalformed(() => tiny.verify(digest, publicKey, signature, true)),
    signRecoverable(digest, privateKey) {
      const { signature, recoveryId } = tiny.signRecoverable(digest, privateKey);
      return concatBytes(signature, Uint8Array.of(recoveryId));
    },
    recover: (digest, recoverable) =>
      recoverWith(recoverable, (signature, id) => tiny.recover(digest, signature, id, true)),
    sharedSecret: (publicKey, privateKey) =>
      sha256(valid(tiny.pointMultiply(publicKey, privateKey, true))),
    addPoints: (a, b) => valid(tiny.pointAdd(a, b, true)),
    tweakPoint: (point, scalar) => valid(tiny.pointAddScalar(point, scalar, true)),
    multiplyPoint: (point, scalar) => valid(tiny.pointMultiply(point, scalar, true)),
    addScalars: (a, b) => valid(tiny.privateAdd(a, b)),
    multiplyScalars: (a, b) => valid(scalarProduct(a, b)),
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
