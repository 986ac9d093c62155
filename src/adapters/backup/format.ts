// A backup is a header, and then frames of entries under AES-256-GCM, since it holds preimages and
// the secrets of links and webhooks. docs/reference/formats.md has the layout.
import assert from "node:assert/strict";
import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from "node:crypto";
import { fromHex, toHex } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { FORMAT_VERSIONS, refuseNewer } from "../../base/formats.js";
import type { Result } from "../../base/result.js";
import { quoted } from "../../base/text.js";
import { readRow, readState, recordToJson } from "../../core/records/read.js";
import type { HistoryRow } from "../../core/records/schemas/history.js";
import type { Change } from "../../core/records/schemas/tables.js";
import { readAt } from "../store/disk.js";
import { keyCheckOf, type NodeKeys } from "../store/keys/key-derivation.js";
import { checksumOf } from "../store/sealed-line.js";

const MAGIC = Buffer.from("amikopay-backup\n");
const KEY_CHECK_AT = MAGIC.length + 1;
const SALT_AT = KEY_CHECK_AT + 8;
const CHECKSUM_AT = SALT_AT + 32;
const HEADER_BYTES = CHECKSUM_AT + 8;

const CIPHER = "aes-256-gcm";
const LENGTH_BYTES = 4;
const TAG_BYTES = 16;
const FRAME_BYTES_MAX = 64 * 1024 * 1024;
/** A frame is sealed once it is this full. Small, since the node waits while one is filled. */
const FRAME_CHARACTERS_WANTED = 16 * 1024;

export interface About {
  readonly kind: "about";
  readonly time: string;
  readonly lastRowKey?: string;
}

export type Entry =
  | About
  | { readonly kind: "record"; readonly change: Change }
  | { readonly kind: "row"; readonly row: HistoryRow }
  /** This webhook has had the rows before here. Positions differ from one store to another. */
  | { readonly kind: "delivered"; readonly url: string }
  | { readonly kind: "end" };

/** The salt makes it a new key for each file, so that a frame's number can be its nonce. */
function fileKeyOf({ seed }: NodeKeys, header: Buffer): Buffer {
  const salt = header.subarray(SALT_AT, CHECKSUM_AT);
  return Buffer.from(hkdfSync("sha256", seed, salt, "amikopay backup", 32));
}

function nonceOf(frameNumber: number): Buffer {
  const nonce = Buffer.alloc(12);
  nonce.writeBigUInt64BE(BigInt(frameNumber), 4);
  return nonce;
}

/** The file, a piece at a time. */
export async function* encodeBackup(
  keys: NodeKeys,
  entries: AsyncIterable<Entry>,
): AsyncGenerator<Buffer, void> {
  const keyCheck = fromHex(keyCheckOf(keys));
  const fields = Buffer.concat([
    MAGIC,
    Buffer.of(FORMAT_VERSIONS.backup),
    keyCheck,
    randomBytes(32),
  ]);
  const header = Buffer.concat([fields, fromHex(checksumOf(fields))]);
  const key = fileKeyOf(keys, header);
  yield header;

  let frameNumber = 0;
  const frameOf = (text: string): Buffer => {
    const cipher = createCipheriv(CIPHER, key, nonceOf(frameNumber++)).setAAD(header);
    const body = Buffer.concat([cipher.update(text, "utf8"), cipher.final()]);
    assert(body.length <= FRAME_BYTES_MAX, "a record is too large for a backup");
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32BE(body.length);
    return Buffer.concat([length, body, cipher.getAuthTag()]);
  };
  let text = "";
  for await (const entry of entries) {
    text += `${recordToJson(entry)}\n`;
    if (text.length < FRAME_CHARACTERS_WANTED) continue;
    yield frameOf(text);
    text = "";
  }
  yield frameOf(`${text}${recordToJson({ kind: "end" })}\n`);
}

const damaged = (file: string, how: string): UserError =>
  new UserError(`${quoted(file)} is damaged: ${how}. Use another copy of the backup.`);

function readHeader(fd: number, file: string, keys: NodeKeys): Buffer {
  const header = readAt(fd, 0, HEADER_BYTES);
  if (!header.subarray(0, MAGIC.length).equals(MAGIC)) {
    throw new UserError(
      `${quoted(file)} is not an Amiko Pay backup. Name a file that "backup" wrote.`,
    );
  }
  refuseNewer("backup", header[MAGIC.length], `The backup ${quoted(file)}`);
  if (toHex(header.subarray(CHECKSUM_AT)) !== checksumOf(header.subarray(0, CHECKSUM_AT))) {
    throw damaged(file, "its header does not match its checksum");
  }
  if (toHex(header.subarray(KEY_CHECK_AT, SALT_AT)) !== keyCheckOf(keys)) {
    throw new UserError(
      `${quoted(file)} is the backup of a node with another key. Put that node's key file in place.`,
    );
  }
  return header;
}

/** Each entry is authentic, but the file is known to be whole only once the last has been read. */
export function* decodeBackup(fd: number, file: string, keys: NodeKeys): Generator<Entry, void> {
  const header = readHeader(fd, file, keys);
  const key = fileKeyOf(keys, header);
  let position = HEADER_BYTES;
  const take = (length: number): Buffer => {
    const bytes = readAt(fd, position, length);
    if (bytes.length < length) throw damaged(file, "it stops before its end");
    position += length;
    return bytes;
  };

  const version = header.readUInt8(MAGIC.length);
  const fitting = <T>(read: Result<T>): T => {
    if (read.ok) return read.value;
    throw damaged(file, read.error);
  };
  // They are checked together, as those of any state are, and so come out last.
  const records: Change[] = [];

  for (let frameNumber = 0; ; frameNumber++) {
    const fault = `the part at byte ${position} does not match its checksum`;
    const length = take(LENGTH_BYTES).readUInt32BE();
    if (length > FRAME_BYTES_MAX) throw damaged(file, fault);
    const decipher = createDecipheriv(CIPHER, key, nonceOf(frameNumber)).setAAD(header);
    const text = decipher.update(take(length));
    decipher.setAuthTag(take(TAG_BYTES));
    try {
      decipher.final();
    } catch {
      throw damaged(file, fault);
    }
    for (const line of text.toString().split("\n").slice(0, -1)) {
      const entry = JSON.parse(line) as Entry;
      if (entry.kind === "record") records.push(entry.change);
      else if (entry.kind === "row")
        yield { kind: "row", row: fitting(readRow(entry.row, version)) };
      else if (entry.kind !== "end") yield entry;
      else {
        if (readAt(fd, position, 1).length > 0) throw damaged(file, "it goes on after its end");
        for (const change of fitting(readState(records, version))) yield { kind: "record", change };
        return;
      }
    }
  }
}
