// Taproot outputs that have a key and no scripts (BIP 86, 340 and 341).
import assert from "node:assert/strict";
import type * as TinySecp256k1 from "tiny-secp256k1";
import { toHex, type Hex } from "../base/bytes.js";
import { lazyPackage } from "../base/lazy.js";
import { bitcoinjs } from "./bitcoinjs.js";
import { curve } from "./curve.js";

// The native bindings have no Schnorr signatures.
const tiny = lazyPackage<typeof TinySecp256k1>("tiny-secp256k1");

/** As `SIGHASH_ALL`, but with no byte for it in the signature. */
export const SIGHASH_DEFAULT = 0;
export const SCHNORR_BYTES = 64;

const ODD_Y = 0x03;

function outputPrivateKey(internalKey: Uint8Array): Uint8Array {
  const point = curve().publicKey(internalKey);
  const even = point[0] === ODD_Y ? tiny().privateNegate(internalKey) : internalKey;
  const key = tiny().privateAdd(even, bitcoinjs().crypto.taggedHash("TapTweak", point.subarray(1)));
  assert(key, "a tweak cancels one key in 2^256");
  return key;
}

export function taprootScript(internalKey: Uint8Array): Hex {
  return `5120${toHex(curve().publicKey(outputPrivateKey(internalKey)).subarray(1))}`;
}

export function signSchnorr(digest: Uint8Array, privateKey: Uint8Array): Uint8Array {
  return tiny().signSchnorr(digest, privateKey);
}

export function signKeyPath(digest: Uint8Array, internalKey: Uint8Array): Uint8Array {
  return signSchnorr(digest, outputPrivateKey(internalKey));
}

/** False for anything malformed. */
export function verifySchnorr(digest: Uint8Array, signature: Uint8Array, key: Uint8Array): boolean {
  try {
    return tiny().verifySchnorr(digest, key, signature);
  } catch {
    return false;
  }
}
