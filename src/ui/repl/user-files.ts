import { randomBytes } from "node:crypto";
import {
  closeSync,
  constants,
  existsSync,
  fstatSync,
  lstatSync,
  openSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { homedir } from "node:os";
import { resolve } from "node:path";
import { readAt } from "../../adapters/store/disk.js";
import { errorCode, explainFileError } from "../../adapters/store/file-errors.js";
import { followLinks } from "../../adapters/store/paths.js";
import { UserError } from "../../base/errors.js";
import { isPrintable, plural, quotedInBrief } from "../../base/text.js";
import type { UserFiles } from "../../commands/command.js";

const NO_SUCH_FILE = ["ENOENT", "ENOTDIR", "ENAMETOOLONG"];

function explained(error: unknown, action: "read" | "write", path: string): unknown {
  const failure = explainFileError(error, action, path);
  if (!(failure instanceof UserError)) return failure;
  return new UserError(failure.message.replace("then start again", "then try again"));
}

/** The files of a user whose relative paths start from this folder. */
export function filesIn(folder: string): UserFiles {
  function pathOf(typed: string): string {
    if (!isPrintable(typed)) throw new UserError("A path has no control codes. Correct it.");
    // A file that is dragged onto a terminal arrives in quotes.
    const bare = typed.trim().replace(/^(["'])(.+)\1$/, "$2");
    return resolve(folder, bare.replace(/^~(?=[/\\])/, homedir));
  }

  return {
    pathOf,

    read(path, bytesMax) {
      let fd: number | undefined;
      try {
        // Opening a named pipe would otherwise hold up the whole node.
        fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
        const stats = fstatSync(fd);
        if (stats.isFile() && stats.size <= bytesMax) return readAt(fd, 0, stats.size);
        const fault = stats.isFile()
          ? `larger than ${plural(bytesMax, "byte")}`
          : "not an ordinary file";
        throw new UserError(`${quotedInBrief(path)} is ${fault}. Check that it is the right one.`);
      } catch (error) {
        if (NO_SUCH_FILE.includes(errorCode(error) ?? "")) return undefined;
        throw explained(error, "read", path);
      } finally {
        if (fd !== undefined) closeSync(fd);
      }
    },

    checkIsNew(path) {
      try {
        if (!lstatSync(path, { throwIfNoEntry: false })) return;
      } catch (error) {
        throw explained(error, "write", path);
      }
      throw new UserError(`${quotedInBrief(path)} exists, and is left as it is. Name a new file.`);
    },

    replace(path, bytes) {
      let draft: string | undefined;
      try {
        const target = followLinks(path);
        draft = `${target}.${randomBytes(4).toString("hex")}.new`;
        writeFileSync(draft, bytes, { flag: "wx" });
        renameSync(draft, target);
      } catch (error) {
        if (draft && existsSync(draft)) rmSync(draft);
        throw explained(error, "write", path);
      }
    },

    create(path, bytes) {
      this.checkIsNew(path);
      try {
        writeFileSync(path, bytes, { flag: "wx" });
      } catch (error) {
        throw explained(error, "write", path);
      }
    },
  };
}
