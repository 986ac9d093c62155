import { plural } from "./text.js";

const SECONDS_PER_UNIT: readonly [RegExp, number][] = [
  [/^(s|secs?|seconds?)?$/i, 1],
  [/^(m|mins?|minutes?)$/i, 60],
  [/^(h|hours?)$/i, 3_600],
  [/^(d|days?)$/i, 86_400],
];

/**
 * Reads `3600`, `90m`, `24h` or `2 days`, as seconds. Returns zero if the text is not a duration.
 */
export function readDuration(text: string): number {
  const [, digits = "", unit = ""] =
    /^\+?(\d+|\d{1,3}(?:[,_\s]\d{3})+)\s*([a-z]*)$/i.exec(text) ?? [];
  const [, unitSeconds = 0] = SECONDS_PER_UNIT.find(([name]) => name.test(unit)) ?? [];
  return Number(digits.replace(/\D/g, "")) * unitSeconds;
}

/** Roughly, in the largest unit that fits. */
export function describeDuration(seconds: number): string {
  if (seconds >= 86_400) return plural(Math.floor(seconds / 86_400), "day");
  if (seconds >= 3_600) return plural(Math.floor(seconds / 3_600), "hour");
  return seconds >= 60 ? plural(Math.floor(seconds / 60), "minute") : plural(seconds, "second");
}
