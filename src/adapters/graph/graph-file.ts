// The file is a line with its format and version, and then frames: a length, a checksum and a block.
// A frame without a block ends it.
import { existsSync } from "node:fs";
import { open, rename, rm, writeFile, type FileHandle } from "node:fs/promises";
import { fromHex, toHex, utf8 } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { FORMAT_VERSIONS, refuseNewer, versionIn } from "../../base/formats.js";
import { quoted } from "../../base/text.js";
import { GRAPH_BLOCK_BYTES_MAX, type GraphFile } from "../../node/ports/graph-file.js";
import { fileExists, openingOf, OWNER_ONLY } from "../store/disk.js";
import { explainFileError, explainingAsync } from "../store/file-errors.js";
import { draftFileOf, followLinks } from "../store/paths.js";
import { checksumOf } from "../store/sealed-line.js";

const FORMAT = "amikopay-graph";
const firstLineOf = (version: number): string => `${JSON.stringify({ format: FORMAT, version })}\n`;
const FIRST_LINE = firstLineOf(FORMAT_VERSIONS.graph);
/** Version 2 only adds fields at the end of a block. */
const READABLE_FIRST_LINES = [firstLineOf(1), FIRST_LINE];
const OPENING = `{"format":"${FORMAT}"`;
const LENGTH_BYTES = 4;
const HEAD_BYTES = LENGTH_BYTES + 8;

function frameOf(block: Uint8Array): Uint8Array {
  const length = Buffer.alloc(LENGTH_BYTES);
  length.writeUInt32BE(block.length);
  return Buffer.concat([length, fromHex(checksumOf(block)), block]);
}

function* contentsOf(blocks: Iterable<Uint8Array>): Generator<Uint8Array> {
  yield utf8(FIRST_LINE);
  for (const block of blocks) yield frameOf(block);
  yield frameOf(new Uint8Array());
}

/**
 * Whether we may overwrite the file: it is missing, is a graph of ours, or is empty. Ours is never
 * synced, so a power cut may empty it.
 */
function isOurs(file: string): boolean {
  const opening = fileExists(file) ? openingOf(file) : "";
  if (!opening.startsWith(OPENING)) return opening === "";
  refuseNewer("graph", versionIn(opening), quoted(file), "delete it");
  return true;
}

function checkIsOurs(file: string): void {
  if (isOurs(file)) return;
  throw new UserError(
    `${quoted(file)} is not a graph's file, or its start is damaged. It was left as it is. ` +
      "Move or delete it, so that the graph can be saved.",
  );
}

async function* readBlocks(file: string): AsyncGenerator<Uint8Array> {
  checkIsOurs(file);
  const damaged = (): Error => new UserError(`${quoted(file)} is damaged.`);
  let handle: FileHandle | undefined;
  const take = async (length: number): Promise<Buffer> => {
    const { buffer, bytesRead } = await handle!.read(Buffer.alloc(length), 0, length, null);
    if (bytesRead < length) throw damaged();
    return buffer;
  };
  try {
    handle = await open(file, "r");
    const firstLine = (await take(FIRST_LINE.length)).toString("latin1");
    if (!READABLE_FIRST_LINES.includes(firstLine)) throw damaged();
    for (;;) {
      const head = await take(HEAD_BYTES);
      const length = head.readUInt32BE();
      if (length > GRAPH_BLOCK_BYTES_MAX) throw damaged();
      const block = await take(length);
      if (checksumOf(block) !== toHex(head.subarray(LENGTH_BYTES))) throw damaged();
      if (length === 0) return;
      yield block;
    }
  } catch (error) {
    throw explainFileError(error, "read", file);
  } finally {
    await handle?.close();
  }
}

async function replace(file: string, blocks: Iterable<Uint8Array>): Promise<void> {
  checkIsOurs(file);
  const target = followLinks(file);
  const draft = draftFileOf(target);
  try {
    await writeFile(draft, contentsOf(blocks), { mode: OWNER_ONLY });
    // Writing a large graph takes seconds, in which someone may have put another file there.
    checkIsOurs(file);
    await rename(draft, target);
  } catch (error) {
    // Remove the draft: on a full disk, the node's state needs the room.
    await rm(draft, { force: true }).catch(() => undefined);
    throw error;
  }
}

async function remove(file: string): Promise<void> {
  if (isOurs(file)) await rm(followLinks(file), { force: true });
}

export function graphFileAt(file: string): GraphFile {
  return {
    exists: () => existsSync(file),
    read: () => readBlocks(file),
    write: (blocks) => explainingAsync("write", file, () => replace(file, blocks)),
    remove: () => explainingAsync("write", file, () => remove(file)),
  };
}
