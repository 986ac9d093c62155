const SECONDS_PER_UNIT: readonly [RegExp, number][] = [
  [/^(s|secs?|seconds?)?$/i, 1],
  [/^(m|mins?|minutes?)$/i, 60],
  [/^(h|hours?)$/i, 3_600],
  [/^(d|days?)$/i, 86_400],
];

/** Reads `3600`, `90m`, `24h` or `2 days`. Zero for what is no duration. */
export function secondsOf(text: string): number {
  const [, digits = "", unit = ""] =
    /^\+?(\d+|\d{1,3}(?:[,_\s]\d{3})+)\s*([a-z]*)$/i.exec(text) ?? [];
  const [, unitSeconds = 0] = SECONDS_PER_UNIT.find(([name]) => name.test(unit)) ?? [];
  return Number(digits.replace(/\D/g, "")) * unitSeconds;
}
