import { nearest } from "../../base/nearest.js";
import { quoted, shortened } from "../../base/text.js";

const SHOWN_CHARACTERS_MAX = 80;

/** The keys and positions that lead to a value, such as `["links", 3, "amount"]`. */
export type Path = readonly (string | number)[];

export interface Mistake {
  readonly path: Path;
  readonly text: string;
}

/** Text from the file, which may be of any length. */
export const shown = (text: string): string => `"${shortened(text, SHOWN_CHARACTERS_MAX)}"`;

/** A sentence with the name that was probably meant, or else the given advice. */
export function suggestion(typed: string, names: readonly string[], otherwise: string): string {
  const meant = nearest(typed, names);
  return meant === undefined ? otherwise : `Did you mean ${quoted(meant)}?`;
}
