import type { Hex } from "../../../base/bytes.js";
import { FORMAT_VERSIONS } from "../../../base/formats.js";
import { ok, refuse, type Result } from "../../../base/result.js";
import { readState, recordToJson } from "../../../core/records/read.js";
import type { Change } from "../../../core/records/schemas/tables.js";
import { NEWLINE } from "../lines.js";
import { isIntact, isTorn, isUnwritten, seal, sealFields } from "../sealed-line.js";
import { BatchPacker } from "./batch-packer.js";

export const STATE_FORMAT = "amikopay-state";
/** What the state file holds while the state is in a database. */
export const POINTER_FORMAT = "amikopay-database";

/** Each record's `Change` as JSON, by table and key, in the order of first insertion. */
export type Records = Map<string, string>;

interface EncodedChange {
  readonly change: Change;
  readonly json: string;
}

export interface StateContents {
  readonly version: number;
  /** Tells which key file the state belongs to. */
  readonly keyCheck: Hex;
  /** Checked, and in the form of today's version. */
  readonly records: readonly Change[];
  readonly snapshotBytes: number;
  /** Where the last whole line ends. Anything after it is torn. */
  readonly wholeBytes: number;
  readonly isTorn: boolean;
  /** In what is torn. A power cut leaves them, and so does a disk that has lost a whole line. */
  readonly hasZeros: boolean;
  readonly lastChecksum: Hex;
  /** It has noted every whole batch. */
  readonly packer: BatchPacker;
}

interface SnapshotLine {
  version: number;
  keyCheck: Hex;
  records: Change[];
  checksum: Hex;
}

// No table has a colon in its name.
const idOf = ({ table, key }: Change): string => `${table}:${key}`;

export function applyChange(records: Records, { change, json }: EncodedChange): void {
  if (change.record === undefined) records.delete(idOf(change));
  else records.set(idOf(change), json);
}

export const encodeRecords = (changes: readonly Change[]): Records =>
  new Map(changes.map((change) => [idOf(change), recordToJson(change)]));

export function encodeSnapshot(keyCheck: Hex, records: Records): ReturnType<typeof seal> {
  const heading = `"format":"${STATE_FORMAT}","version":${FORMAT_VERSIONS.state},"keyCheck":"${keyCheck}"`;
  return seal(`{${heading},"records":[${[...records.values()].join(",")}]}`);
}

export const batchToJson = (batch: readonly EncodedChange[]): string =>
  `[${batch.map(({ json }) => json).join(",")}]`;

/**
 * `previous` is the checksum of the line before, which shows up one that is lost, repeated or moved.
 * `batch` is JSON: the list of changes, or a string that has that list deflated.
 */
export function encodeBatch(previous: Hex, batch: Uint8Array): ReturnType<typeof seal> {
  return sealFields(`"previous":"${previous}","batch":`, batch);
}

/** Byte for byte as `encodeBatch` was given it, since the next batch may be deflated against it. */
function plainBatchIn(line: Buffer): Buffer {
  const opening = '"batch":';
  return line.subarray(line.indexOf(opening) + opening.length, line.lastIndexOf(',"checksum":'));
}

/** A refusal reads on from the file's name. The caller has refused a newer version. */
export function decodeState(withSpare: Buffer): Result<StateContents> {
  if (withSpare.length === 0) return damaged("it is empty");
  const file = withSpare.subarray(0, withSpare.findLastIndex((byte) => !isUnwritten(byte)) + 1);
  const first = lineAt(file, 0);
  const snapshot = decodeSnapshot(first);
  if (!snapshot.ok) return snapshot;

  const latest = new Map<string, Change>();
  const apply = (changes: Change[]): void => {
    for (const change of changes) {
      if (change.record === undefined) latest.delete(idOf(change));
      else latest.set(idOf(change), change);
    }
  };
  apply(snapshot.value.records);

  const packer = new BatchPacker();
  let lastChecksum = snapshot.value.checksum;
  let wholeBytes = first.length;
  for (let lineNumber = 2; wholeBytes < file.length; lineNumber++) {
    const line = lineAt(file, wholeBytes);
    if (!isIntact(line)) {
      if (isTorn(file.subarray(wholeBytes))) break;
      return damaged(`line ${lineNumber} does not match its checksum`);
    }
    const { previous, batch, checksum } = parseObject(line) ?? {};
    const isPacked = typeof batch === "string";
    if (previous !== lastChecksum && (isPacked || areChanges(batch))) {
      return damaged(`line ${lineNumber} does not follow on from the line before it`);
    }
    const json = isPacked ? packer.unpack(batch) : plainBatchIn(line);
    const changes = isPacked && json ? parseJson(json) : batch;
    if (!json || !areChanges(changes))
      return damaged(`line ${lineNumber} holds no list of records`);
    packer.note(json);
    apply(changes);
    lastChecksum = checksum as Hex;
    wholeBytes += line.length;
  }
  const { version, keyCheck } = snapshot.value;
  const records = readState([...latest.values()], version);
  if (!records.ok) return damaged(records.error);
  // Those that come after filler are where no line has been yet.
  const hasZeros = withSpare.subarray(wholeBytes, file.length + 1).includes(0);
  return ok({
    version,
    keyCheck,
    records: records.value,
    snapshotBytes: first.length,
    wholeBytes,
    isTorn: wholeBytes < file.length || hasZeros,
    hasZeros,
    lastChecksum,
    packer,
  });
}

function decodeSnapshot(line: Buffer): Result<SnapshotLine> {
  const fields = parseObject(line);
  if (fields?._class === "NodeState") {
    return refuse(
      "was written by the original Amiko Pay prototype, whose channels this program cannot take " +
        "over. Withdraw from them with the original. To start a new node, move the file to " +
        "another folder, or set another statefile under [files].",
    );
  }
  if (fields?.format === POINTER_FORMAT) {
    return refuse(
      "says that this node's state is in a PostgreSQL database. Set url under [database]. To " +
        'bring the state back into files, then run "amikopay migrate files".',
    );
  }
  if (fields && fields.format !== STATE_FORMAT) {
    return refuse("is not an Amiko Pay state file. Check statefile under [files].");
  }
  if (!fields && !line.includes(STATE_FORMAT) && !line.includes('"checksum":"')) {
    return refuse(
      "is not an Amiko Pay state file, or is damaged from its start. Check statefile under " +
        "[files]. If that is right, keep a copy of the file, and restore your latest backup.",
    );
  }
  if (!fields || !isIntact(line)) return damaged("line 1 does not match its checksum");

  if (fields.version !== 1 && fields.version !== FORMAT_VERSIONS.state)
    return damaged("its version is unknown");
  if (!areChanges(fields.records)) return damaged("line 1 holds no list of records");
  return ok(fields as unknown as SnapshotLine);
}

/** A checksum shows that a line is as it was written, but not that this program wrote it. */
function areChanges(value: unknown): value is Change[] {
  return Array.isArray(value) && value.every(isChange);
}

export function isChange(value: unknown): value is Change {
  const { table, key } = (value ?? {}) as Partial<Change>;
  return typeof table === "string" && typeof key === "string";
}

function damaged(how: string): Result<never> {
  return refuse(`is damaged: ${how}. Keep a copy of it, and restore your latest backup.`);
}

function lineAt(file: Buffer, start: number): Buffer {
  const newline = file.indexOf(NEWLINE, start);
  return file.subarray(start, newline === -1 ? file.length : newline + 1);
}

function parseJson(text: Buffer | string): unknown {
  try {
    return JSON.parse(text.toString());
  } catch {
    return undefined;
  }
}

export function parseObject(text: Buffer | string): Record<string, unknown> | undefined {
  const json = parseJson(text);
  return json === undefined ? undefined : { ...(json as object) };
}
