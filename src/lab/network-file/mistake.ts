import { nearest, simplified } from "../../adapters/config/nearest.js";
import { editDistance } from "../../base/edit-distance.js";
import { quoted } from "../../base/text.js";

const SHOWN_CHARACTERS_MAX = 80;

/** The keys and positions that lead to a value, such as `["links", 3, "amount"]`. */
export type Path = readonly (string | number)[];

export interface Mistake {
  readonly path: Path;
  readonly text: string;
}

/** Text from the file, which may be of any length. */
export const shown = (text: string): string =>
  quoted(text.length > SHOWN_CHARACTERS_MAX ? `${text.slice(0, SHOWN_CHARACTERS_MAX)}…` : text);

/** A sentence with the name that was probably meant, or else the given advice. */
export function suggestion(typed: string, names: readonly string[], otherwise: string): string {
  const word = simplified(typed.slice(0, SHOWN_CHARACTERS_MAX));
  const meant = nearest(word, names);
  if (meant === undefined) return otherwise;
  // Any two short names are only a few edits apart.
  const isAlike = editDistance(word, simplified(meant)) <= Math.max(word.length, meant.length) / 2;
  return isAlike ? `Did you mean ${quoted(meant)}?` : otherwise;
}
