// The state file with its .new and .old: how it is replaced, and found again after a crash.
import { readFileSync, renameSync, rmSync } from "node:fs";
import { UserError } from "../../base/errors.js";
import { refuseNewer, versionIn } from "../../base/formats.js";
import { quoted } from "../../base/text.js";
import { fileExists, ignoringFailure, openingOf, syncFolderOf, writeFileSynced } from "./disk.js";
import { explaining } from "./file-errors.js";
import { newFileOf, oldFileOf, restoringFileOf } from "./paths.js";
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

export async function replaceStateFile(file: string, snapshot: Uint8Array): Promise<void> {
  try {
    await writeFileSynced(newFileOf(file), snapshot);
  } catch (error) {
    ignoringFailure(() => rmSync(newFileOf(file)));
    throw error;
  }
  if (fileExists(file)) renameSync(file, oldFileOf(file));
  renameSync(newFileOf(file), file);
  syncFolderOf(file);
  rmSync(oldFileOf(file), { force: true });
}

/** A newer .new is a later release's unfinished upgrade, and not a leftover for us to remove. */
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

/** Finishes or undoes an interrupted replacement. Returns what it did, for the user. */
export function settleStateFile(file: string, source: string): string[] {
  if (source !== file) renameSync(source, file);
  // A process that was killed may have renamed without syncing.
  syncFolderOf(file);
  const leftovers = [newFileOf(file), oldFileOf(file)].filter(fileExists);
  for (const leftover of leftovers) rmSync(leftover);
  if (source !== file) return [`Recovered the state from ${quoted(source)}.`];
  return leftovers.map((name) => `Removed ${quoted(name)}, left by an interrupted compaction.`);
}
