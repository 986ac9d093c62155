// Signing and verifying are a third of a run without faults, in which nobody forges anything. These
// stand-ins cost a copy. ANYONE CAN FORGE THEM, so they are only for the simulator's own threads, in
// which no real node ever runs: the build puts this file into dist/sim-worker.js alone.
//
// Keys, hashes and ciphers stay real, so every id, and so every order and tie, is as with real ones.
import assert from "node:assert/strict";
import { isMainThread } from "node:worker_threads";
import { curve } from "../../../bitcoin/curve.js";

type Curve = ReturnType<typeof curve>;

const HALF_BYTES = 32;

/** The digest and the key, so a signature on something else, or by another, still fails. */
function standIn(digest: Uint8Array, publicKey: Uint8Array): Buffer {
  const signature = Buffer.allocUnsafe(2 * HALF_BYTES);
  signature.set(publicKey, HALF_BYTES - 1);
  signature.set(digest);
  // Both halves must look like those of a real one: not zero, and in the lower half of the order.
  signature[0] = signature[HALF_BYTES] = 1;
  return signature;
}

export function cheapSignatures(): Pick<Curve, "sign" | "verify"> {
  const real = { ...curve() };
  const publicKeys = new WeakMap<Uint8Array, Uint8Array>();
  return {
    sign(digest, privateKey) {
      if (!publicKeys.has(privateKey)) publicKeys.set(privateKey, real.publicKey(privateKey));
      return standIn(digest, publicKeys.get(privateKey)!);
    },
    // An invoice's signature is real, since its key is recovered from it.
    verify: (digest, signature, key) =>
      (key.length === HALF_BYTES + 1 && standIn(digest, key).equals(signature)) ||
      real.verify(digest, signature, key),
  };
}

/** Until the work ends, everything in this thread signs and verifies with the stand-ins. */
export async function withCheapSignatures<T>(work: () => Promise<T>): Promise<T> {
  assert(!isMainThread, "Cheap signatures are only for a thread of the simulator.");
  const real = { ...curve() };
  Object.assign(curve(), cheapSignatures());
  try {
    return await work();
  } finally {
    Object.assign(curve(), real);
  }
}
