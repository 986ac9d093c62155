import { toHex, utf8, type Hex } from "../../../../base/bytes.js";
import { sha256 } from "../../../../bitcoin/hash.js";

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

/**
 * Stands for all blocks after the previous record, up to this height. They are empty and a second
 * apart, so they can be rebuilt from these fields. New in version 2.
 */
export interface EmptyBlocksRecord {
  readonly kind: "empty";
  readonly height: number;
  /** The time of the last of these blocks. */
  readonly time: number;
  readonly hash: Hex;
}

/** The blocks above this one no longer count. Only a lab's `reorg` writes it. New in version 2. */
export interface ForkRecord {
  readonly kind: "fork";
  readonly height: number;
  readonly hash: Hex;
}

/** The most blocks that one record stands for, or takes back. */
export const RECORD_BLOCKS_MAX = 2_016;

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

export type ChainRecord =
  FirstRecord | BlockRecord | EmptyBlocksRecord | ForkRecord | AddressRecord;

const CHECKSUM_DIGITS = 16;

// It covers the line's offset too, so a lost or repeated line breaks the checksums of all later
// ones.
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
  try {
    const record = JSON.parse(json) as ChainRecord;
    return isWellFormed(record) ? record : undefined;
  } catch {
    return undefined;
  }
}

const isHex = (value: unknown, bytes?: number): boolean =>
  typeof value === "string" &&
  !/[^\da-f]/.test(value) &&
  (bytes === undefined ? value.length % 2 === 0 : value.length === 2 * bytes);

const isBetween = (value: number, least: number, most: number): boolean =>
  Number.isInteger(value) && value >= least && value <= most;

/** Checked by hand, since this runs before the prompt appears, and valibot is slow to load. */
function isWellFormed(record: ChainRecord): boolean {
  if (!isBetween(record.height, 0, 2 ** 24 - 1)) return false;
  switch (record.kind) {
    case FILE_KIND:
      return isHex(record.id, 16) && record.height === 0 && isBetween(record.version, 1, 9);
    case "block":
      return (
        isHex(record.header, 80) &&
        Array.isArray(record.transactions) &&
        record.transactions.length > 0 &&
        record.transactions.every((each) => isHex(each))
      );
    case "empty":
      return isHex(record.hash, 32) && isBetween(record.time, RECORD_BLOCKS_MAX, 2 ** 32 - 1);
    case "fork":
      return isHex(record.hash, 32);
    case "address":
      return (
        isHex(record.wallet) &&
        isHex(record.script) &&
        ["receive", "change"].includes(record.branch) &&
        isBetween(record.index, 0, 2 ** 31 - 2)
      );
    default:
      return false;
  }
}

const BLOCK_OPENING = Buffer.from('{"kind":"block"');
/** The line of an empty block has about 520 bytes. With any payment or reward it has over 800. */
const EMPTY_BLOCK_LINE_BYTES_MAX = 540;

/** Whether it looks like an empty block of version 1, which has each on a line of its own. */
export function isEmptyBlockLine(line: Buffer): boolean {
  return (
    line.length <= EMPTY_BLOCK_LINE_BYTES_MAX &&
    BLOCK_OPENING.compare(line, 0, Math.min(line.length, BLOCK_OPENING.length)) === 0
  );
}

/**
 * Whether what follows the last whole line can be a write that was interrupted, which reads as the
 * start of a line, or as zeros. Anything else was stored, or is somebody's, and must not be cut off.
 */
export function isTornWrite(tail: string): boolean {
  const [written = ""] = tail.split("\0", 1);
  const start = '{"kind":"';
  const goesOnAfterChecksum = /\} [\da-f]{16}./s.test(written);
  return (written.startsWith(start) || start.startsWith(written)) && !goesOnAfterChecksum;
}

/** Whether a dummy chain could start with this text, however little of it was written. */
export function isStartOfChainFile(text: string): boolean {
  const start = `{"kind":"${FILE_KIND}"`;
  return text.startsWith(start) || start.startsWith(text);
}
