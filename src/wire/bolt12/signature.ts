// BOLT 12 signs the root of a Merkle tree of a stream's records, by BIP 340.
import assert from "node:assert/strict";
import { concatBytes, fromHex, toHex, utf8, type Hex } from "../../base/bytes.js";
import { sha256 } from "../../bitcoin/hash.js";
import { signSchnorr, verifySchnorr } from "../../bitcoin/taproot.js";
import { encode } from "../codec/codec.js";
import { bigSize } from "../codec/numbers.js";
import { bytesOf, isWithin, merged, SIGNATURE_TYPES, type TlvRecord } from "./records.js";

type Signed = "invoice_request" | "invoice";

export const SIGNATURE_TYPE = 240n;

function hasherFor(tag: Uint8Array): (...message: Uint8Array[]) => Uint8Array {
  const tagHash = sha256(tag);
  return (...message) => sha256(tagHash, tagHash, ...message);
}

/** There must be a record that is no signature. */
export function merkleRoot(records: readonly TlvRecord[]): Uint8Array {
  const signed = records.filter((each) => !isWithin(SIGNATURE_TYPES, each));
  assert(signed.length > 0, "an empty stream has no root");
  const leaf = hasherFor(utf8("LnLeaf"));
  const nonce = hasherFor(concatBytes(utf8("LnNonce"), bytesOf(signed.slice(0, 1))));
  const inner = hasherFor(utf8("LnBranch"));
  const branch = (a: Uint8Array, b: Uint8Array): Uint8Array =>
    Buffer.compare(a, b) < 0 ? inner(a, b) : inner(b, a);

  let level = signed.map((each) =>
    branch(leaf(bytesOf([each])), nonce(encode(bigSize, each.type))),
  );
  while (level.length > 1) {
    const above: Uint8Array[] = [];
    for (let at = 0; at < level.length; at += 2) {
      const [left, right] = [level[at]!, level[at + 1]];
      above.push(right ? branch(left, right) : left);
    }
    level = above;
  }
  return level[0]!;
}

const digestOf = (name: Signed, records: readonly TlvRecord[]): Uint8Array =>
  hasherFor(utf8(`lightning${name}signature`))(merkleRoot(records));

export function withSignature(
  name: Signed,
  records: readonly TlvRecord[],
  privateKey: Uint8Array,
): TlvRecord[] {
  const value = toHex(signSchnorr(digestOf(name, records), privateKey));
  return merged(records, [{ type: SIGNATURE_TYPE, value }]);
}

export function isSignedBy(
  name: Signed,
  { records, signature }: { readonly records: readonly TlvRecord[]; readonly signature: Hex },
  publicKey: Hex,
): boolean {
  return verifySchnorr(digestOf(name, records), fromHex(signature), fromHex(publicKey).subarray(1));
}
