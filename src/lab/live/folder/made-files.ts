// Recognises the lab's files, and removes them. A name alone is not enough: a user may have put a
// file of their own in the place of one, even a real node's key.
import { lstatSync, readdirSync, readFileSync, rmdirSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { isDebugLog } from "../../../adapters/logs/debug-log-place.js";
import { formOf } from "../../../adapters/logs/log-form.js";
import { earlierLogFilesOf, isFullLog } from "../../../adapters/logs/rotating-file.js";
import { ignoringFailure, openingOf, readingFile } from "../../../adapters/store/disk.js";
import { lockFile } from "../../../adapters/store/file-lock.js";
import {
  addressFileOf,
  controlFileOf,
  draftFileOf,
  followLinks,
  indexFileOf,
  isTaken,
  lockFileOf,
  markFileOf,
  outlineFileOf,
  withSuffix,
} from "../../../adapters/store/paths.js";
import { toHex, type Hex } from "../../../base/bytes.js";
import { sha256 } from "../../../bitcoin/hash.js";
import { isControlFile, readContact } from "../../../ui/cli/control/control-file.js";
import { removeAddress } from "../../../ui/cli/server/private-address.js";
import type { Made } from "./made-list.js";

export const SETTINGS = "amikopay.conf";
const [KEY, STATE, HISTORY] = ["amikopay.key", "amikopay.dat", "amikopay.history"] as const;
const GRAPH = "amikopay.graph";
const DEBUG_LOG = "debug.log";
const GUARD_NAME = /^[0-9a-f]{16,}-[0-9a-f]{16,}$/;

const isFile = (path: string): boolean =>
  lstatSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
const isStored = (file: string): boolean =>
  /^(\{"bytes":|\{"format":"amikopay-|\0*$)/.test(openingOf(file));
const isPaymentLog = (file: string): boolean =>
  readingFile(file, (fd) => formOf(fd, lstatSync(file).size) !== "foreign");
const always = (): boolean => true;

/** What a node writes unasked, each with a test of whether a node wrote it. A backup is the user's. */
const NODE_FILES: readonly (readonly [name: string, isNodes: (file: string) => boolean])[] = [
  ...[KEY, addressFileOf(KEY), STATE, markFileOf(STATE), GRAPH].map(
    (name) => [draftFileOf(name), always] as const,
  ),
  ...[HISTORY, indexFileOf(HISTORY), outlineFileOf(HISTORY), GRAPH, addressFileOf(KEY)].map(
    (name) => [name, isStored] as const,
  ),
  [markFileOf(STATE), isStored],
  ...earlierLogFilesOf(DEBUG_LOG).map((name) => [name, isFullLog] as const),
  [DEBUG_LOG, isDebugLog],
  [withSuffix(DEBUG_LOG, ".amikopay"), isDebugLog],
  ["payments.log", isPaymentLog],
  [lockFileOf(HISTORY), (file) => lstatSync(file).size === 0],
  [controlFileOf(STATE), isControlFile],
  [STATE, always],
  [KEY, always],
];

const nodeFilesIn = (folder: string): string[] =>
  NODE_FILES.flatMap(([name, isNodes]) => {
    const file = join(folder, name);
    return isFile(file) && isNodes(file) ? [file] : [];
  });

/** What a new node in this folder would take for its own. */
export const filesInNodesWay = (folder: string): string[] => [
  ...[SETTINGS, KEY, STATE, HISTORY].map((name) => join(folder, name)).filter(isTaken),
  ...nodeFilesIn(folder),
];

export const digestOf = (file: string): Hex => toHex(sha256(readFileSync(file)));

/**
 * Identifies a node's files: a hash of its key file, and the state's check of that key. A part is
 * empty if its file is missing.
 */
export function digestOfNode(folder: string): string {
  const [key, state] = [join(folder, KEY), join(folder, STATE)];
  const keyCheck = isFile(state) ? (/"keyCheck":"(\w+)"/.exec(openingOf(state))?.[1] ?? "?") : "";
  return `${isFile(key) ? digestOf(key) : ""} ${keyCheck}`;
}

/** What cannot be removed stays, and is reported with the rest that is left behind. */
export function removeMade(root: string, made: Made): void {
  const path = join(followLinks(root), made.path);
  ignoringFailure(() => {
    if (made.kind === "folder") return rmdirSync(path);
    // The list is a file that anyone may have changed, and a folder may have become a link.
    const isInside = !made.path.includes("..") && followLinks(path) === path;
    if (isInside) REMOVERS[made.kind](path, made.digest);
  });
}

const REMOVERS: Record<Exclude<Made["kind"], "folder">, (path: string, digest?: string) => void> = {
  file(path, digest) {
    if (isFile(path) && digestOf(path) === digest) rmSync(path);
  },
  settings(path, digest) {
    const hasNode = [KEY, STATE].some((name) => isTaken(join(dirname(path), name)));
    if (!hasNode) REMOVERS.file(path, digest);
  },
  node(folder, digest = "") {
    const ours = digest.split(" ");
    const found = digestOfNode(folder).split(" ");
    if (found.some((part, position) => part !== "" && part !== ours[position])) return;
    // It throws if the user has started this node outside the lab.
    const lock = lockFile(join(folder, STATE));
    try {
      const stale = readContact(join(folder, STATE));
      if (stale) removeAddress(stale.address);
      for (const file of nodeFilesIn(folder)) rmSync(file);
    } finally {
      lock.release();
    }
  },
  "dummy-chain"(path) {
    if (isFile(path) && /^($|\{"kind":"amikopay dummy chain")/.test(openingOf(path))) rmSync(path);
    const guards = `${path}.guards`;
    if (!lstatSync(guards).isDirectory()) return;
    for (const name of readdirSync(guards)) if (GUARD_NAME.test(name)) rmSync(join(guards, name));
    rmdirSync(guards);
  },
  bitcoind: (path) => rmSync(path, { recursive: true, force: true, maxRetries: 3 }),
};
