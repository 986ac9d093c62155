import { quoted } from "../../base/text.js";
import { nearest } from "../../adapters/config/nearest.js";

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
  const meant = nearest(typed.slice(0, SHOWN_CHARACTERS_MAX), names);
  return meant === undefined ? otherwise : `Did you mean ${quoted(meant)}?`;
}
