/** Breaks at spaces only, so that a URL stays whole however long it is. */
export function wrap(text: string, columns: number): string[] {
  const lines: string[] = [];
  let line = "";
  for (const word of text.split(/\s+/)) {
    if (line !== "" && line.length + 1 + word.length > columns) {
      lines.push(line);
      line = word;
    } else {
      line = line === "" ? word : `${line} ${word}`;
    }
  }
  return [...lines, line];
}

/** An indented list of terms, each with its explanation wrapped beside it. */
export function termList(rows: readonly (readonly [string, string])[], columns: number): string[] {
  const margin = Math.max(...rows.map(([term]) => term.length)) + 4;
  return rows.flatMap(([term, explanation]) =>
    wrap(explanation, columns - margin).map(
      (line, position) => (position === 0 ? `  ${term}` : "").padEnd(margin) + line,
    ),
  );
}
