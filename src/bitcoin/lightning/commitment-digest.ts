// The id of a commitment, and the digest that both sides sign. Every payment needs eight of each, and
// only a close needs the transaction itself, which costs more to build and hash than to sign.
import { fromHex, toHex } from "../../base/bytes.js";
import { doubleSha256 } from "../hash.js";
import type { Txid } from "../ids.js";
import { SIGHASH_ALL, type Output } from "../transaction.js";
import { TRANSACTION_VERSION, type SingleInput } from "./layout.js";
import type { SpentInput } from "./signing.js";

const OUTPOINT_BYTES = 36;
/** BIP 143's fields, with the script left out. */
const SIGNED_FIXED_BYTES = 157;
/** From here on a count takes a marker and two bytes. */
const LONG_COUNT = 0xfd;

const uint32 = (value: number): Buffer => {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32LE(value);
  return bytes;
};

function outpointBytes({ txid, index }: SingleInput): Buffer {
  const bytes = Buffer.allocUnsafe(OUTPOINT_BYTES);
  bytes.set(fromHex(txid).reverse());
  bytes.writeUInt32LE(index, OUTPOINT_BYTES - 4);
  return bytes;
}

function outputsBytes(outputs: readonly Output[]): Buffer {
  const length = outputs.reduce((sum, { script }) => sum + 9 + script.length / 2, 0);
  const bytes = Buffer.allocUnsafe(length);
  let at = 0;
  for (const { amountSat, script } of outputs) {
    at = bytes.writeBigUInt64LE(amountSat, at);
    at = bytes.writeUInt8(script.length / 2, at);
    at += bytes.write(script, at, "hex");
  }
  return bytes;
}

const countBytes = (count: number): number[] =>
  count < LONG_COUNT ? [count] : [LONG_COUNT, count & 0xff, count >> 8];

/**
 * For what `singleInputTransaction` would build. The digest is BIP 143's, under SIGHASH_ALL. No
 * script may be longer than 252 bytes.
 */
export function idAndDigestOf(
  input: SingleInput,
  outputs: readonly Output[],
  locktime: number,
  { script, amountSat }: Omit<SpentInput, "index">,
): { txid: Txid; digest: Uint8Array } {
  const [outpoint, sequence] = [outpointBytes(input), uint32(input.sequence)];
  const paid = outputsBytes(outputs);
  const unsigned = Buffer.concat([
    uint32(TRANSACTION_VERSION),
    Buffer.from([1]),
    outpoint,
    Buffer.from([0]),
    sequence,
    Buffer.from(countBytes(outputs.length)),
    paid,
    uint32(locktime),
  ]);

  const signed = Buffer.allocUnsafe(SIGNED_FIXED_BYTES + script.length / 2);
  let at = signed.writeUInt32LE(TRANSACTION_VERSION);
  for (const part of [doubleSha256(outpoint), doubleSha256(sequence), outpoint]) {
    signed.set(part, at);
    at += part.length;
  }
  at = signed.writeUInt8(script.length / 2, at);
  at += signed.write(script, at, "hex");
  at = signed.writeBigUInt64LE(amountSat, at);
  at = signed.writeUInt32LE(input.sequence, at);
  signed.set(doubleSha256(paid), at);
  at = signed.writeUInt32LE(locktime, at + 32);
  signed.writeUInt32LE(SIGHASH_ALL, at);
  return { txid: toHex(doubleSha256(unsigned).reverse()), digest: doubleSha256(signed) };
}
