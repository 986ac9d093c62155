import { wrap } from "../base/text-width.js";

/** An indented list of terms, each with its explanation wrapped beside it. */
export function termList(rows: readonly (readonly [string, string])[], columns: number): string[] {
  const margin = Math.max(...rows.map(([term]) => term.length)) + 4;
  return rows.flatMap(([term, explanation]) =>
    wrap(explanation, columns - margin).map(
      (line, position) => (position === 0 ? `  ${term}` : "").padEnd(margin) + line,
    ),
  );
}
