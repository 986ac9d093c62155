import { toHex, utf8, type Hex } from "../../../base/bytes.js";
import { sha256 } from "../../../bitcoin/hash.js";

// Each line of the file is one record as JSON, a space, and a checksum. Every record carries the
// height that the chain has with it, so a status needs only the first line and the last few.

export const FILE_KIND = "amikopay dummy chain";

interface FirstRecord {
  readonly kind: typeof FILE_KIND;
  readonly version: number;
  readonly id: Hex;
  readonly height: 0;
}

export interface BlockRecord {
  readonly kind: "block";
  readonly height: number;
  readonly header: Hex;
  /** The coinbase comes first. */
  readonly transactions: readonly Hex[];
  /** The wallet whose first coins the coinbase pays. */
  readonly fundedWallet?: Hex;
}

/** Where a key lies below a wallet's BIP 84 account. */
export interface KeyPath {
  readonly branch: "receive" | "change";
  readonly index: number;
}

/** A wallet has handed out this address. */
export interface AddressRecord extends KeyPath {
  readonly kind: "address";
  readonly height: number;
  readonly wallet: Hex;
  readonly script: Hex;
}

export type ChainRecord = FirstRecord | BlockRecord | AddressRecord;

const CHECKSUM_DIGITS = 16;

// The line's place counts too, so that a lost or repeated line shows in all that follow it.
function checksum(json: string, offset: number): Hex {
  return toHex(sha256(utf8(`${offset} ${json}`))).slice(0, CHECKSUM_DIGITS);
}

/** The lines for records that start at this offset in the file. */
export function encodeLines(records: readonly ChainRecord[], offset: number): Uint8Array {
  let lines = "";
  for (const record of records) {
    const json = JSON.stringify(record);
    lines += `${json} ${checksum(json, offset + lines.length)}\n`;
  }
  return utf8(lines);
}

/** Undefined if the line, given without its line end, is damaged. */
export function decodeLine(line: string, offset: number): ChainRecord | undefined {
  const json = line.slice(0, -CHECKSUM_DIGITS - 1);
  if (line !== `${json} ${checksum(json, offset)}`) return undefined;
  return JSON.parse(json) as ChainRecord;
}

/** Whether a dummy chain could start with this text, however little of it was written. */
export function isStartOfChainFile(text: string): boolean {
  const start = `{"kind":"${FILE_KIND}"`;
  return text.startsWith(start) || start.startsWith(text);
}
