// How the state is found. Release 0.1.0 compacted by way of a .new and an .old, so after a crash it
// may be in one of those. They may as well be the user's copies, and so are only ever read.
import { readFileSync, rmSync } from "node:fs";
import { UserError } from "../../../base/errors.js";
import { refuseNewer, versionIn } from "../../../base/formats.js";
import { quoted } from "../../../base/text.js";
import { fileExists, openingOf, replaceFile, syncFolderOf } from "../disk.js";
import { explaining } from "../file-errors.js";
import { draftFileOf, newFileOf, oldFileOf, restoringFileOf } from "../paths.js";
import {
  decodeState,
  encodeSnapshot,
  POINTER_FORMAT,
  STATE_FORMAT,
  type StateContents,
} from "./state-format.js";

export interface FoundState extends StateContents {
  /** The state file itself, or its .new or .old. */
  readonly source: string;
}

/** A newer .new may be a later release's unfinished upgrade, which this one must not fall behind. */
export function refuseNewerState(file: string): void {
  for (const each of [file, newFileOf(file), oldFileOf(file)].filter(fileExists)) {
    const opening = openingOf(each);
    const found = [versionIn(opening), `The state file ${quoted(each)}`] as const;
    if (opening.includes(STATE_FORMAT)) refuseNewer("state", ...found);
    if (opening.includes(POINTER_FORMAT)) refuseNewer("pointer", ...found);
  }
}

/** Reads the state, and changes nothing. Undefined for a node that has never stored any. */
export function findState(file: string): FoundState | undefined {
  refuseNewerState(file);
  const candidates = fileExists(file)
    ? [file]
    : [newFileOf(file), oldFileOf(file)].filter(fileExists);
  for (const source of candidates) {
    const bytes = explaining("read", source, () => readFileSync(source));
    const state = decodeState(bytes);
    if (state.ok) return { ...state.value, source };
    // Nothing is committed while the file is replaced, so .old holds all that .new would.
    if (source !== candidates.at(-1)) continue;
    if (source === newFileOf(file) && isUnfinishedFirstSnapshot(bytes)) break;
    throw new UserError(`The state file ${quoted(source)} ${state.error} No file was changed.`);
  }
  if (fileExists(restoringFileOf(file))) {
    throw new UserError(
      `A restore of ${quoted(file)} was interrupted. Run "amikopay restore" again. No file was changed.`,
    );
  }
  return undefined;
}

function isUnfinishedFirstSnapshot(bytes: Buffer): boolean {
  return bytes.length <= encodeSnapshot("00".repeat(8), new Map()).bytes.length;
}

/** Makes the state file hold what was found. Returns what it did, for the user. */
export async function settleStateFile(file: string, source: string): Promise<string[]> {
  if (source !== file) {
    await replaceFile(file, readFileSync(source));
    return [`Recovered the state from ${quoted(source)}, which is no longer needed.`];
  }
  // A process that was killed may have renamed without syncing.
  syncFolderOf(file);
  rmSync(draftFileOf(file), { force: true });
  return [];
}
