import { editDistance } from "../base/edit-distance.js";

/** The name that was probably meant: one that starts with what was typed, or is a typo away. */
export function nearestName(typed: string, names: readonly string[]): string | undefined {
  const wanted = typed.toLowerCase();
  if (wanted === "") return undefined;
  const longer = names.find((name) => name.startsWith(wanted));
  if (longer !== undefined) return longer;

  let nearest: string | undefined;
  let editsMax = Math.min(3, Math.ceil(wanted.length / 3));
  for (const name of names) {
    if (Math.abs(name.length - wanted.length) > editsMax) continue;
    const edits = editDistance(wanted, name);
    if (edits > editsMax) continue;
    nearest = name;
    editsMax = edits - 1;
  }
  return nearest ?? names.find((name) => wanted.length >= 4 && name.endsWith(wanted));
}
