// Many programs call their log debug.log, bitcoind among them. The node adds nothing to theirs.
import { statSync } from "node:fs";
import { quoted } from "../../base/text.js";
import { openingOf } from "../store/disk.js";
import { withSuffix } from "../store/paths.js";

const OPENING = /^($|\d{4}-\d\d-\d\dT[\d:]{8}\.\d{3}Z (error|warn|info|debug) \[)/;
/** A path such as /dev/stderr, which may lead to a file that has the program's other output too. */
const STREAM = /^\/(dev\/(std|fd\/)|proc\/)/;

export const isDebugLog = (file: string): boolean => OPENING.test(openingOf(file));

/** The named file, or debug.amikopay.log if that holds something else. */
export function debugLogPlace(file: string): string {
  return holdsSomethingElse(file) ? debugLogPlace(withSuffix(file, ".amikopay")) : file;
}

export function debugLogNotices(file: string): string[] {
  const place = debugLogPlace(file);
  if (place === file) return [];
  return [`${quoted(file)} is not an Amiko Pay log, so diagnostics go to ${quoted(place)}.`];
}

function holdsSomethingElse(file: string): boolean {
  try {
    return !STREAM.test(file) && statSync(file).isFile() && !isDebugLog(file);
  } catch {
    // It is missing, or cannot be opened. No fault of the log may keep the node from starting.
    return false;
  }
}
