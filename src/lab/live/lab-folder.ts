// The lab's own folder, with one ordinary folder in it for each node.
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { explaining } from "../../adapters/store/file-errors.js";
import { FileInUse, lockFile, type FileLock } from "../../adapters/store/file-lock.js";
import { UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import { markerOf } from "./lab-paths.js";

const FOLDER_NAME_CHARACTERS_MAX = 40;

export class LabFolder {
  private readonly lock: FileLock;
  private readonly taken = new Set(["bitcoind"]);

  /** What a lab that was killed has left there is removed. */
  constructor(readonly root: string) {
    const entries = explaining("create", root, () => {
      mkdirSync(root, { recursive: true });
      return readdirSync(root);
    });
    if (entries.length > 0 && !existsSync(markerOf(root))) {
      throw new UserError(
        `${quoted(root)} has files that are not a lab's. Nothing was touched. Choose another --folder.`,
      );
    }
    explaining("write", root, () =>
      writeFileSync(markerOf(root), "This folder is removed when the lab ends.\n"),
    );
    try {
      this.lock = lockFile(markerOf(root));
    } catch (error) {
      if (!(error instanceof FileInUse)) throw error;
      throw new UserError(
        `A lab is running in ${quoted(root)}. End it with "amikopay lab down", or choose another --folder.`,
      );
    }
    for (const entry of entries.filter((name) => !name.startsWith(".lab"))) {
      rmSync(join(root, entry), { recursive: true, force: true });
    }
  }

  /** A node's name may be anything, so its folder's is made safe on every system. */
  makeNodeFolder(name: string): string {
    const safe = name
      .replace(/[^\p{L}\p{N}_-]/gu, "_")
      .replace(/^(?=-|(con|prn|aux|nul|com\d|lpt\d)$)/i, "_")
      .slice(0, FOLDER_NAME_CHARACTERS_MAX);
    let unique = safe;
    for (let number = 2; this.taken.has(unique.toLowerCase()); number += 1)
      unique = `${safe}-${number}`;
    this.taken.add(unique.toLowerCase());
    const folder = join(this.root, unique);
    explaining("create", folder, () => mkdirSync(folder));
    return folder;
  }

  remove(): void {
    this.lock.release();
    rmSync(this.root, { recursive: true, force: true, maxRetries: 3 });
  }
}
