// A small file that says how far a node has come, and that shows it when it has been copied.
//
// It names its own inode and time of birth, which no copy has. A copy that is written over it in
// place would have them, so it is made anew at each start and stop, and soon after any change.
import assert from "node:assert/strict";
import { closeSync, fstatSync, openSync, renameSync, statSync, type BigIntStats } from "node:fs";
import { dirname } from "node:path";
import { utf8, type Hex } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { FORMAT_VERSIONS, refuseNewer, versionIn } from "../../base/formats.js";
import { quoted } from "../../base/text.js";
import type { Counts } from "../../node/ports/marks.js";
import {
  fileExists,
  OWNER_ONLY,
  readAt,
  readingFile,
  syncData,
  syncFolderOfAsync,
  writeAt,
} from "./disk.js";
import { draftFileOf } from "./paths.js";
import { isIntact, seal } from "./sealed-line.js";

const FORMAT = "amikopay-mark";
/** The file always has as many, within one sector, so that an update in place is all or nothing. */
const MARK_BYTES = 384;

export interface Mark extends Counts {
  readonly keyCheck: Hex;
  /** The runs whose state it vouches for. A copy vouches for none. */
  readonly runs: readonly string[];
}

const identityOf = ({ ino, birthtimeNs }: BigIntStats): string => `${ino}:${birthtimeNs}`;

/**
 * Where the system keeps no time of birth, Node may give that of the last change, and each restart
 * would look like a copy. The folder shows it, since it has just changed.
 */
function identityOfNew(fd: number, folder: string): string {
  const stats = fstatSync(fd, { bigint: true });
  const { birthtimeNs, ctimeNs } = statSync(folder, { bigint: true });
  return birthtimeNs === ctimeNs ? `${stats.ino}` : identityOf(stats);
}

/** Nothing if it is missing, damaged, or left by a node with another key. Somebody else's file in its place is refused. */
export function readMark(file: string, ownKeyCheck: Hex): Mark | undefined {
  if (!fileExists(file)) return undefined;
  return readingFile(file, (fd) => {
    const bytes = readAt(fd, 0, MARK_BYTES);
    const text = bytes.toString("latin1");
    if (!text.includes(FORMAT) && /[^\0]/.test(text)) {
      throw new UserError(
        `${quoted(file)} is not this node's, which needs that name. Move it away. No file was changed.`,
      );
    }
    refuseNewer("mark", versionIn(text), quoted(file));
    const line = bytes.subarray(0, bytes.indexOf("\n") + 1);
    if (!isIntact(line)) return undefined;
    const { keyCheck, batches, endings, runs, identity } = JSON.parse(line.toString()) as Mark & {
      identity: string;
    };
    if (keyCheck !== ownKeyCheck) return undefined;
    const stats = fstatSync(fd, { bigint: true });
    const isOriginal = [identityOf(stats), `${stats.ino}`].includes(identity);
    return { keyCheck, batches, endings, runs: isOriginal ? runs : [] };
  });
}

interface OpenMark {
  readonly fd: number;
  readonly identity: string;
}

/** Only the first line of the file is ever read. */
function write({ fd, identity }: OpenMark, mark: Mark): void {
  const version = FORMAT_VERSIONS.mark;
  const line = seal(JSON.stringify({ format: FORMAT, version, ...mark, identity })).bytes;
  assert(line.length <= MARK_BYTES, "a mark is too long");
  writeAt(fd, 0, line);
}

export class MarkFile {
  private current?: OpenMark;

  constructor(readonly file: string) {}

  /** This outlasts the process at once, and a power cut after the next `renew`. */
  update(mark: Mark): void {
    if (this.current) write(this.current, mark);
  }

  /** Calls must not overlap. `latest` is asked again after each wait, so that no update is lost. */
  async renew(latest: () => Mark): Promise<void> {
    const draft = draftFileOf(this.file);
    const fd = openSync(draft, "w", OWNER_ONLY);
    const next = { fd, identity: identityOfNew(fd, dirname(draft)) };
    try {
      writeAt(fd, 0, utf8(" ".repeat(MARK_BYTES)));
      write(next, latest());
      await syncData(fd);
      write(next, latest());
      // Windows renames nothing over a file that is open.
      this.close();
      renameSync(draft, this.file);
    } catch (error) {
      closeSync(fd);
      throw error;
    }
    this.current = next;
    await syncFolderOfAsync(this.file);
  }

  close(): void {
    if (this.current) closeSync(this.current.fd);
    this.current = undefined;
  }
}
