// The lab's folder, with one ordinary folder in it for each node. Users put files of their own
// there too, so the lab lists what it makes, and removes nothing else.
import { appendFileSync, lstatSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { ignoringFailure } from "../../../adapters/store/disk.js";
import { explaining } from "../../../adapters/store/file-errors.js";
import { FileInUse, lockFile, type FileLock } from "../../../adapters/store/file-lock.js";
import { followLinks, isTaken, withSuffix } from "../../../adapters/store/paths.js";
import { UserError } from "../../../base/errors.js";
import { quoted } from "../../../base/text.js";
import { isLabsOwnName, KEPT_LINE, markerOf } from "./lab-paths.js";
import { digestOf, digestOfNode, filesInNodesWay, removeMade, SETTINGS } from "./made-files.js";
import { hasMarker, MadeList, type Made } from "./made-list.js";

const FOLDER_NAME_CHARACTERS_MAX = 40;

export class LabFolder {
  private readonly lock: FileLock;
  private readonly made: MadeList;
  private readonly taken = new Set(["bitcoind"]);
  private logged?: { readonly file: string; readonly digest: string };

  /** Removes whatever an earlier lab, which was killed or kept, has left in the folder. */
  constructor(readonly root: string) {
    const outermost = explaining("create", root, () => mkdirSync(root, { recursive: true }));
    const isEmpty = explaining("read", root, () => readdirSync(root)).every(isLabsOwnName);
    if (!hasMarker(root) && (!isEmpty || isTaken(markerOf(root)))) {
      throw new UserError(
        `${quoted(root)} has files that are not a lab's. Nothing was touched. Choose another --folder.`,
      );
    }
    this.lock = lockLab(root);
    this.made = new MadeList(root);
    this.removeFiles();
    const created: string[] = [];
    for (let at = root; outermost && at.length >= outermost.length; at = dirname(at)) {
      created.unshift(at);
    }
    for (const folder of created) this.note("folder", folder);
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
    const folder = this.makeFolder(join(this.root, unique));
    this.checkIsFree(...filesInNodesWay(folder));
    this.taken.add(unique.toLowerCase());
    return folder;
  }

  /** A folder that exists already is used as it is. */
  makeFolder(folder: string): string {
    if (lstatSync(folder, { throwIfNoEntry: false })?.isDirectory()) return folder;
    this.checkIsFree(folder);
    explaining("create", folder, () => mkdirSync(folder));
    this.note("folder", folder);
    return folder;
  }

  writeSettings(nodeFolder: string, text: string): void {
    const file = join(nodeFolder, SETTINGS);
    explaining("write", file, () => writeFileSync(file, text, { flag: "wx" }));
    this.note("settings", file, digestOf(file));
  }

  /** Lists those of the files that the work makes, even if it then fails. */
  async making<T>(files: readonly string[], work: () => Promise<T>): Promise<T> {
    const missing = files.filter((file) => !isTaken(file));
    try {
      return await work();
    } finally {
      for (const file of missing.filter(isTaken)) this.note("file", file, digestOf(file));
    }
  }

  /** Right after a node's first start, which has made its key. */
  noteNode(nodeFolder: string): void {
    this.note("node", nodeFolder, digestOfNode(nodeFolder));
  }

  /**
   * Lists paths that the dummy chain or bitcoind is about to write, so that they are removed with
   * the rest.
   */
  reserve(kind: "dummy-chain" | "bitcoind", ...paths: string[]): void {
    this.checkIsFree(...paths);
    for (const path of paths) this.note(kind, path);
  }

  /** The lab's own debug.log. It gets a line only for a bug. */
  log(line: string): void {
    ignoringFailure(() => {
      const isOurs = (file: string): boolean =>
        file === this.logged?.file && digestOf(file) === this.logged.digest;
      let file = join(this.root, "debug.log");
      while (isTaken(file) && !isOurs(file)) file = withSuffix(file, ".lab");
      appendFileSync(file, `${line}\n`);
      this.logged = { file, digest: digestOf(file) };
      this.note("file", file, this.logged.digest);
    });
  }

  /** The marker stays with anything that is left, so that the next lab can use the folder. */
  remove(): void {
    // The user may have removed the folder already.
    ignoringFailure(() => {
      this.removeFiles();
      if (readdirSync(this.root).every(isLabsOwnName)) rmSync(markerOf(this.root));
    });
    this.lock.release();
    for (const made of this.made.newestFirst)
      if (made.kind === "folder") removeMade(this.root, made);
  }

  /** Makes room for another network. */
  empty(): void {
    this.removeFiles();
    // A node's files that had to stay keep their folder, and its successor gets another.
    for (const name of this.taken)
      if (name !== "bitcoind" && !this.isInUse(name)) this.taken.delete(name);
  }

  /** The list stays too, so the next lab in this folder clears away as after one that was killed. */
  keep(): void {
    ignoringFailure(() => appendFileSync(markerOf(this.root), KEPT_LINE));
    this.lock.release();
  }

  private isInUse(lowerCaseName: string): boolean {
    const folders = readdirSync(this.root).filter((each) => each.toLowerCase() === lowerCaseName);
    return folders.some((each) => filesInNodesWay(join(this.root, each)).length > 0);
  }

  private removeFiles(): void {
    for (const made of this.made.newestFirst) removeMade(this.root, made);
    const root = followLinks(this.root);
    this.made.keepOnly(({ kind, path }) => kind === "folder" && isTaken(join(root, path)));
  }

  private note(kind: Made["kind"], path: string, digest?: string): void {
    this.made.add({ kind, path: relative(this.root, path), digest });
  }

  private checkIsFree(...paths: string[]): void {
    const taken = paths.find(isTaken);
    if (taken === undefined) return;
    throw new UserError(
      `${quoted(taken)} is in the way, and is not the lab's to remove. Move it, or choose another --folder.`,
    );
  }
}

function lockLab(root: string): FileLock {
  try {
    return lockFile(markerOf(root));
  } catch (error) {
    if (!(error instanceof FileInUse)) throw error;
    throw new UserError(
      `A lab is running in ${quoted(root)}. End it with "amikopay lab down", or choose another --folder.`,
    );
  }
}
