// A block's header of 80 bytes, and the arithmetic of its target.
import { fromHex, toHex, type Hex } from "../../../../base/bytes.js";
import { doubleSha256 } from "../../../../bitcoin/hash.js";

export const HEADER_BYTES = 80;
const AT = { previousHash: 4, merkleRoot: 36, time: 68, bits: 72, nonce: 76 };
const SIGN_BIT = 0x80_0000;

export const hashOf = (header: Uint8Array): Hex => toHex(doubleSha256(header).toReversed());
const hashAt = (header: Buffer, at: number): Hex =>
  toHex(header.subarray(at, at + 32).toReversed());
export const previousHashOf = (header: Buffer): Hex => hashAt(header, AT.previousHash);
export const merkleRootOf = (header: Buffer): Hex => hashAt(header, AT.merkleRoot);
/** In Unix seconds. */
export const timeOf = (header: Buffer): number => header.readUInt32LE(AT.time);
export const bitsOf = (header: Buffer): number => header.readUInt32LE(AT.bits);

export function headerFrom(fields: {
  version: number;
  previousHash: Hex;
  merkleRoot: Hex;
  time: number;
  bits: number;
  nonce: number;
}): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32LE(fields.version >>> 0);
  for (const name of ["previousHash", "merkleRoot"] as const)
    header.set(fromHex(fields[name]).toReversed(), AT[name]);
  for (const name of ["time", "bits", "nonce"] as const)
    header.writeUInt32LE(fields[name], AT[name]);
  return header;
}

/** A part of a header at the end is dropped. */
export function splitHeaders(bytes: Buffer): Buffer[] {
  return Array.from({ length: Math.floor(bytes.length / HEADER_BYTES) }, (_, at) =>
    bytes.subarray(at * HEADER_BYTES, (at + 1) * HEADER_BYTES),
  );
}

/** Zero for a negative one, which no hash meets. */
export function targetOfBits(bits: number): bigint {
  if (bits & SIGN_BIT) return 0n;
  return BigInt(bits & (SIGN_BIT - 1)) << BigInt(8 * ((bits >>> 24) - 3));
}

export function bitsOfTarget(target: bigint): number {
  // One bit more than it has, so that the sign bit stays clear.
  const bytes = Math.ceil((target.toString(2).length + 1) / 8);
  return bytes * 2 ** 24 + Number(target >> BigInt(8 * (bytes - 3)));
}

/** How many hashes the headers took to find, on average. */
export function workOf(headers: readonly Buffer[]): bigint {
  return headers.reduce((sum, each) => sum + 2n ** 256n / (targetOfBits(bitsOf(each)) + 1n), 0n);
}
