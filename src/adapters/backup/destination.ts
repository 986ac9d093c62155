// Where a backup may go, and what it may replace.
import { closeSync, openSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { UserError } from "../../base/errors.js";
import { NewerFormat } from "../../base/formats.js";
import { isPrintable, quoted } from "../../base/text.js";
import type { Settings } from "../../node/settings.js";
import { isOwnFile } from "../config/distinct-files.js";
import { parsePath } from "../config/values.js";
import type { NodeKeys } from "../store/keys/key-derivation.js";
import { followLinks } from "../store/paths.js";
import { decodeBackup, type About } from "./format.js";

const PATH_CHARACTERS_MAX = 4096;
const NAMES_A_FOLDER = /(^~|[/\\]|(^|[/\\])\.\.?)$/;

/** The full path that the user means. In a folder, the file has its usual name. */
export function pathOf(typed: string | undefined, settings: Settings): string {
  const usual = `${settings.files.state.replace(/\.dat$/i, "")}.backup`;
  if (typed === undefined) return usual;
  if (typed === "" || typed.length > PATH_CHARACTERS_MAX || !isPrintable(typed)) {
    throw new UserError(
      `A path has 1 to ${PATH_CHARACTERS_MAX} characters, and no control codes. Correct it.`,
    );
  }
  const named = NAMES_A_FOLDER.test(typed) ? join(typed, basename(usual)) : typed;
  const path = parsePath(named, { folder: dirname(settings.settingsFile), env: process.env });
  if (!path.ok) throw new UserError(`Cannot write to ${quoted(typed)}: ${path.error}`);
  const isFolder = statSync(path.value, { throwIfNoEntry: false })?.isDirectory();
  return isFolder ? join(path.value, basename(usual)) : path.value;
}

/** Refuses a file that must not be replaced. Tells of the earlier backup there, if there is one. */
export function checkDestination(
  file: string,
  { settings, keys }: { readonly settings: Settings; readonly keys: NodeKeys },
  force: boolean,
): About | undefined {
  if (isOwnFile(settings, file)) {
    throw new UserError(`${quoted(file)} is one of the node's own files. Choose another name.`);
  }
  const stats = statSync(followLinks(file), { throwIfNoEntry: false });
  if (!stats) return undefined;
  if (!stats.isFile()) {
    throw new UserError(`${quoted(file)} is not an ordinary file. Choose another name.`);
  }
  const earlier = aboutBackup(file, keys);
  // The order may come over HTTP, and the API's password must not be a way to destroy any file.
  const mayBeForced = followLinks(file).endsWith(".backup");
  if (earlier || (force && mayBeForced)) return earlier;
  throw new UserError(
    `${quoted(file)} exists, and is not a backup of this node. ` +
      `Choose another name${mayBeForced ? ", or replace it with: backup FILE --force" : "."}`,
  );
}

function aboutBackup(file: string, keys: NodeKeys): About | undefined {
  const fd = openSync(file, "r");
  try {
    const [first] = decodeBackup(fd, file, keys);
    return first?.kind === "about" ? first : undefined;
  } catch (error) {
    if (error instanceof UserError && !(error instanceof NewerFormat)) return undefined;
    throw error;
  } finally {
    closeSync(fd);
  }
}
