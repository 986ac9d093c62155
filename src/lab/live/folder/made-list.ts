// The list of what a lab has made in its folder. It is kept in the marker file, a line of JSON for
// each thing, so that the next lab can clear away after one that was killed.
import { appendFileSync, readFileSync, statSync, writeFileSync } from "node:fs";
import * as v from "valibot";
import { openingOf } from "../../../adapters/store/disk.js";
import { explaining } from "../../../adapters/store/file-errors.js";
import { followLinks, isTaken } from "../../../adapters/store/paths.js";
import { markerOf } from "./lab-paths.js";

const FIRST_LINE =
  "This folder is a lab's. What it has made is listed below, and removed when it ends.";
const MARKER_OPENING = /^($|This folder is (a lab's\.|removed when the lab ends\.))/;

const Made = v.object({
  /** Relative to the lab's folder. */
  path: v.string(),
  kind: v.picklist([
    // Removed once it is empty.
    "folder",
    // Removed if it still has its `digest`.
    "file",
    // Removed like a file, unless its node's files had to stay.
    "settings",
    // A node's stored files. Removed if they still have their `digest`.
    "node",
    "dummy-chain",
    // A file of bitcoind's, or one of its databases.
    "bitcoind",
  ]),
  digest: v.optional(v.string()),
});
export type Made = v.InferOutput<typeof Made>;

export function hasMarker(root: string): boolean {
  const marker = markerOf(root);
  const isFile = statSync(marker, { throwIfNoEntry: false })?.isFile() ?? false;
  return isFile && MARKER_OPENING.test(openingOf(marker));
}

/** The caller holds the marker's lock. */
export class MadeList {
  private readonly file: string;
  /**
   * The list's first line. It names the folder, so that the list does not apply to a copy of that.
   */
  private readonly heading: string;
  private made: Made[];

  constructor(root: string) {
    this.file = markerOf(root);
    this.heading = `${FIRST_LINE}\n${JSON.stringify(followLinks(root))}\n`;
    const text = isTaken(this.file) ? readFileSync(this.file, "utf8") : "";
    const lines = text.startsWith(this.heading) ? text.slice(this.heading.length).split("\n") : [];
    this.made = lines.flatMap((line) => {
      const parsed = v.safeParse(v.pipe(v.string(), v.parseJson(), Made), line);
      return parsed.success ? [parsed.output] : [];
    });
  }

  /** In this order, a folder's contents come before the folder. */
  get newestFirst(): Made[] {
    return this.made.toReversed();
  }

  add(made: Made): void {
    this.made.push(made);
    explaining("write", this.file, () => appendFileSync(this.file, lineOf(made)));
  }

  keepOnly(isKept: (made: Made) => boolean): void {
    this.made = this.made.filter(isKept);
    const text = this.heading + this.made.map(lineOf).join("");
    explaining("write", this.file, () => writeFileSync(this.file, text));
  }
}

const lineOf = (made: Made): string => `${JSON.stringify(made)}\n`;
