// On node:crypto, because @scure/bip39 and @scure/bip32 would add 100 ms to every start. The
// tests compare the results with theirs.
import assert from "node:assert/strict";
import { createHmac, pbkdf2Sync } from "node:crypto";
import { fromHex, toHex, utf8, type Hex } from "../../../base/bytes.js";
import { CURVE_ORDER } from "../../../bitcoin/curve.js";
import { checksumOf } from "../sealed-line.js";

/** m/4321'/0'. Only hardened steps, which need no curve arithmetic. */
const NODE_KEY_PATH = [4321, 0];
const HARDENED = 0x8000_0000;

export interface NodeKeys {
  /** The 64-byte BIP 39 seed, with no passphrase. */
  readonly seed: Uint8Array;
  readonly nodePrivateKey: Uint8Array;
}

export function seedOf(words: readonly string[], passphrase = ""): Buffer {
  return pbkdf2Sync(words.join(" "), `mnemonic${passphrase.normalize("NFKD")}`, 2048, 64, "sha512");
}

/** The wallet's passphrase has no part in these, so the node stays the same to its peers. */
export function deriveKeys(words: readonly string[]): NodeKeys {
  const seed = seedOf(words);
  let { scalar: key, chainCode } = splitHmac("Bitcoin seed", seed);
  for (const step of NODE_KEY_PATH) {
    const data = Buffer.alloc(37);
    data.set(scalarBytes(key), 1);
    data.writeUInt32BE(HARDENED + step, 33);
    const child = splitHmac(chainCode, data);
    key = (key + child.scalar) % CURVE_ORDER;
    chainCode = child.chainCode;
  }
  return { seed, nodePrivateKey: scalarBytes(key) };
}

/** Tells one key file from another, and gives nothing of it away. */
export function keyCheckOf({ seed }: NodeKeys): Hex {
  return checksumOf(Buffer.concat([utf8("amikopay key check"), seed]));
}

function splitHmac(key: string | Buffer, data: Buffer): { scalar: bigint; chainCode: Buffer } {
  const digest = createHmac("sha512", key).update(data).digest();
  const scalar = BigInt(`0x${toHex(digest.subarray(0, 32))}`);
  assert(scalar < CURVE_ORDER, "BIP 32 has no key here, as for one seed in 2^127");
  return { scalar, chainCode: digest.subarray(32) };
}

function scalarBytes(scalar: bigint): Uint8Array {
  return fromHex(scalar.toString(16).padStart(64, "0"));
}
