import { editDistance } from "./edit-distance.js";

/** Far more than any name has. It bounds the work. */
const TYPED_CHARACTERS_MAX = 100;
const EDITS_MAX = 3;
const PART_CHARACTERS_MIN = 4;

export function simplified(name: string): string {
  return name.toLowerCase().replace(/[_. -]/g, "");
}

/**
 * The name that was probably meant: one that starts with what was typed, or else differs by a typo,
 * or else contains it or is contained in it. A tie goes to the first.
 */
export function nearest<T extends string>(typed: string, names: readonly T[]): T | undefined {
  const word = simplified(typed);
  if (word === "" || word.length > TYPED_CHARACTERS_MAX) return undefined;
  const ranked = names
    .map((name) => ({ name, other: simplified(name), edits: editDistance(word, simplified(name)) }))
    .sort((a, b) => a.edits - b.edits);
  const editsMax = Math.min(EDITS_MAX, Math.ceil(word.length / 3));
  const holds = (whole: string, part: string): boolean =>
    part.length >= PART_CHARACTERS_MIN && whole.includes(part);

  return (
    names.find((name) => simplified(name).startsWith(word)) ??
    ranked.find(({ edits }) => edits <= editsMax)?.name ??
    ranked.find(({ other }) => holds(other, word) || holds(word, other))?.name
  );
}
