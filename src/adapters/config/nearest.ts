import { editDistance } from "../../base/edit-distance.js";

/** The candidate that `typed` is most likely a slip for, if any is near enough. */
export function nearest<T extends string>(typed: string, candidates: readonly T[]): T | undefined {
  const word = simplified(typed);
  let best: { candidate: T; distance: number } | undefined;
  for (const candidate of candidates) {
    const other = simplified(candidate);
    const distance = editDistance(word, other);
    const isPart = word.length >= 3 && (other.includes(word) || word.includes(other));
    const isNear = isPart || distance <= Math.max(2, other.length / 3);
    if (isNear && (!best || distance < best.distance)) best = { candidate, distance };
  }
  return best?.candidate;
}

export function simplified(name: string): string {
  return name.toLowerCase().replace(/[_. -]/g, "");
}
