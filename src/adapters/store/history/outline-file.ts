// The full stretches of a history file, one sealed line each. It is never synced, and a failure to
// use it is no error: whatever it lacks is made again from the rows.
import { appendFileSync, readFileSync, rmSync } from "node:fs";
import type { Hex } from "../../../base/bytes.js";
import { FORMAT_VERSIONS } from "../../../base/formats.js";
import type { Stretch, Tally } from "../../../node/ports/store.js";
import { fileExists, ignoringFailure, openingOf, OWNER_ONLY } from "../disk.js";
import { isTaken, outlineFileOf } from "../paths.js";
import { isIntact, seal } from "../sealed-line.js";
import type { StretchShelf } from "./outline.js";

/** Each line begins with a newline, so that a torn one spoils no other. */
const HEADING = `{"format":"amikopay-outline","version":${FORMAT_VERSIONS.historyOutline}}`;

/** False also for a later release's, which is left alone as anyone else's file is. */
export const isOutline = (file: string): boolean =>
  fileExists(file) && openingOf(file).startsWith(HEADING);

export function removeOutlineOf(history: string): void {
  const file = outlineFileOf(history);
  ignoringFailure(() => isOutline(file) && rmSync(file));
}

/** A checksum shows up damage, but not a line that was wrong when it was sealed. */
function isStretch(value: unknown): value is Stretch {
  const { start, next, rows, topics } = (value ?? {}) as Stretch;
  const tallies: (Partial<Tally> | null)[] = Object.values(topics ?? {});
  const figures = tallies.flatMap((each) => [each?.rows, each?.earliestMs, each?.latestMs]);
  return (
    [start, next, rows, ...figures].every(Number.isFinite) &&
    next > start &&
    rows > 0 &&
    rows === tallies.reduce((total, each) => total + each!.rows!, 0)
  );
}

export class OutlineFile implements StretchShelf {
  /** `markAt` stands for all of history up to a position, and so shows up a stretch of another. */
  constructor(
    private readonly file: string,
    private readonly markAt: (position: number) => Hex,
  ) {}

  load(): Promise<Stretch[]> {
    const stretches: Stretch[] = [];
    ignoringFailure(() => {
      for (const line of isOutline(this.file) ? readFileSync(this.file, "utf8").split("\n") : []) {
        if (!isIntact(Buffer.from(`${line}\n`))) continue;
        const { mark, stretch } = JSON.parse(line) as { mark?: unknown; stretch?: unknown };
        if (isStretch(stretch) && mark === this.markAt(stretch.next)) {
          stretches.push(stretch);
        }
      }
    });
    return Promise.resolve(stretches);
  }

  add(stretches: readonly Stretch[]): Promise<void> {
    ignoringFailure(() => {
      const isNew = !isTaken(this.file);
      if (!isNew && !isOutline(this.file)) return;
      const lines = stretches.map((stretch) => {
        const { bytes } = seal(JSON.stringify({ mark: this.markAt(stretch.next), stretch }));
        return bytes.toString().trimEnd();
      });
      appendFileSync(this.file, [isNew ? HEADING : "", ...lines].join("\n"), { mode: OWNER_ONLY });
    });
    return Promise.resolve();
  }
}
