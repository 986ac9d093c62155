// The id and the digest of what `singleInputTransaction` would build. Every payment needs eight of each,
// and a watchtower more, but only a close needs a transaction itself, which costs more to build and hash
// than to sign. No script may be longer than 252 bytes.
import { fromHex, toHex } from "../../base/bytes.js";
import { doubleSha256 } from "../hash.js";
import type { Txid } from "../ids.js";
import { SIGHASH_ALL, type Output } from "../transaction.js";
import { TRANSACTION_VERSION, type SingleInput } from "./layout.js";
import type { SpentInput } from "./signing.js";

type Spent = Omit<SpentInput, "index">;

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

/** BIP 143's digest under SIGHASH_ALL, as a function of the outputs' bytes. */
function digestByBytes(
  input: SingleInput,
  locktime: number,
  { script, amountSat }: Spent,
): (paid: Buffer) => Uint8Array {
  const outpoint = outpointBytes(input);
  const signed = Buffer.allocUnsafe(SIGNED_FIXED_BYTES + script.length / 2);
  let at = signed.writeUInt32LE(TRANSACTION_VERSION);
  for (const part of [doubleSha256(outpoint), doubleSha256(uint32(input.sequence)), outpoint]) {
    signed.set(part, at);
    at += part.length;
  }
  at = signed.writeUInt8(script.length / 2, at);
  at += signed.write(script, at, "hex");
  at = signed.writeBigUInt64LE(amountSat, at);
  const outputsAt = signed.writeUInt32LE(input.sequence, at);
  signed.writeUInt32LE(SIGHASH_ALL, signed.writeUInt32LE(locktime, outputsAt + 32));
  return (paid) => {
    signed.set(doubleSha256(paid), outputsAt);
    return doubleSha256(signed);
  };
}

/** For versions of one transaction that differ only in their outputs. */
export function digestByOutputs(
  input: SingleInput,
  locktime: number,
  spent: Spent,
): (outputs: readonly Output[]) => Uint8Array {
  const digestOf = digestByBytes(input, locktime, spent);
  return (outputs) => digestOf(outputsBytes(outputs));
}

export function idAndDigestOf(
  input: SingleInput,
  outputs: readonly Output[],
  locktime: number,
  spent: Spent,
): { txid: Txid; digest: Uint8Array } {
  const paid = outputsBytes(outputs);
  const unsigned = Buffer.concat([
    uint32(TRANSACTION_VERSION),
    Buffer.from([1]),
    outpointBytes(input),
    Buffer.from([0]),
    uint32(input.sequence),
    Buffer.from(countBytes(outputs.length)),
    paid,
    uint32(locktime),
  ]);
  const txid = toHex(doubleSha256(unsigned).reverse());
  return { txid, digest: digestByBytes(input, locktime, spent)(paid) };
}
