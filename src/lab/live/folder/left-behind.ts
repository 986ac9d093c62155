import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { grouped, quoted } from "../../../base/text.js";
import { isLabsOwnName, KEPT_LINE, markerOf } from "./lab-paths.js";

const NAMES_SHOWN_MAX = 10;

/** The names in a folder. Empty for a file, or for a folder that is gone or cannot be read. */
function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

export const isKept = (root: string): boolean =>
  existsSync(markerOf(root)) && readFileSync(markerOf(root), "utf8").endsWith(KEPT_LINE);

/** What is in the folder of a lab that has ended, as a sentence. Nothing if there is nothing. */
export function describeLeftBehind(root: string): string | undefined {
  if (isKept(root))
    return `The lab's files are kept in ${quoted(root)}. The next lab there starts afresh, and removes them.`;
  const left = namesIn(root)
    .filter((name) => !isLabsOwnName(name))
    .flatMap((name) => {
      const within = namesIn(join(root, name));
      return within.length === 0 ? [name] : within.map((each) => join(name, each));
    });
  if (left.length === 0) return undefined;
  const more = left.length - NAMES_SHOWN_MAX;
  const names = left.slice(0, NAMES_SHOWN_MAX).map(quoted).join(", ");
  return `Left in ${quoted(root)}, as not the lab's to remove: ${names}${more > 0 ? `, and ${grouped(more)} more` : ""}.`;
}
