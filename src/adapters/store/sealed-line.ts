// A line of the state file or of history is one JSON object:
//   {"bytes":LENGTH,FIELDS,"checksum":"HEX"}
// LENGTH counts what follows its comma, with the newline. The checksum covers all before its comma.
import { hash } from "node:crypto";
import type { Hex } from "../../base/bytes.js";
import { isTerminated, NEWLINE } from "./lines.js";

export const LINE_OPENING = '{"bytes":';
const LENGTH_FIELD = /^\{"bytes":(\d+),/;
const LENGTH_FIELD_BYTES_MAX = 32;
const CHECKSUM_BYTES = 8;
const NO_BYTES: Uint8Array = new Uint8Array(0);

/** Fills the room ahead of a journal's end. It is in no UTF-8, and is not what a lost block reads as. */
export const FILLER = 0xff;

export const isUnwritten = (byte: number): boolean => byte === 0 || byte === FILLER;

/** A disk writes whole sectors, so a hole that begins within a line is at least that long. */
const HOLE = /^[\0\xff]|[\0\xff]{512}/;

const closingOf = (checksum: Hex): string => `,"checksum":"${checksum}"}`;
const CLOSING_BYTES = closingOf("00".repeat(CHECKSUM_BYTES)).length;

export const checksumOf = (bytes: Uint8Array): Hex =>
  hash("sha256", bytes).slice(0, 2 * CHECKSUM_BYTES);

interface SealedLine {
  readonly bytes: Buffer;
  readonly checksum: Hex;
}

/** `json` is an object with at least one field. */
export const seal = (json: string): SealedLine => sealFields(json.slice(1, -1));

/** The fields are `fields` and then `rest`, which spares a long value from being encoded twice. */
export function sealFields(fields: string, rest = NO_BYTES): SealedLine {
  const length = Buffer.byteLength(fields) + rest.length + CLOSING_BYTES + 1;
  const opening = `${LINE_OPENING}${length},`;
  const bytes = Buffer.allocUnsafe(opening.length + length);
  bytes.write(opening);
  const restAt = opening.length + bytes.write(fields, opening.length);
  bytes.set(rest, restAt);
  const coveredBytes = restAt + rest.length;
  const checksum = checksumOf(bytes.subarray(0, coveredBytes));
  bytes.write(`${closingOf(checksum)}\n`, coveredBytes);
  return { bytes, checksum };
}

/** Whether the line is whole and unchanged. A copy made through Windows may end in CRLF. */
export function isIntact(line: Buffer): boolean {
  if (!isTerminated(line)) return false;
  const end = line.length - (line.at(-2) === 0x0d ? 2 : 1);
  const coveredEnd = Math.max(0, end - CLOSING_BYTES);
  const expected = closingOf(checksumOf(line.subarray(0, coveredEnd)));
  return line.toString("latin1", coveredEnd, end) === expected;
}

/**
 * Whether the end of a file could be one interrupted write: it stops early, or has holes where
 * blocks never reached the disk. A line that is all there but altered is not torn. It was
 * acknowledged, and to drop it would take back a signature or a revocation that has gone out.
 */
export function isTorn(tail: Buffer): boolean {
  if (tail.subarray(0, -1).includes(NEWLINE)) return false;
  const hasHole = HOLE.test(tail.toString("latin1"));
  const field = LENGTH_FIELD.exec(tail.toString("latin1", 0, LENGTH_FIELD_BYTES_MAX));
  if (!field) return hasHole || !isTerminated(tail);
  const length = field[0].length + Number(field[1]);
  if (tail.length === length) return hasHole;
  // A hole after a line that lacks its newline hides nothing.
  const isOneLine = tail.subarray(length - 1).every(isUnwritten);
  return isOneLine && !isTerminated(tail);
}
