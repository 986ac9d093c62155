/** Three significant digits, or all those of a whole number. */
export function formatNumber(value: number) {
  const digits = value >= 100 || Number.isInteger(value) ? 0 : value >= 10 ? 1 : 2;
  return value.toLocaleString("en-US", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
  });
}

export const verdict = (aim: string, isMet: boolean) => `${aim}: ${isMet ? "met" : "MISSED"}`;

/** The keys of the rows are the headings. Columns of numbers are set to the right. */
export function printTable(title: string, rows: Record<string, string | number | undefined>[]) {
  if (rows.length === 0) return;
  const headings = [...new Set(rows.flatMap(Object.keys))];
  const columns = headings.map((heading) => {
    const values = rows.map((row) => row[heading] ?? "");
    const isNumeric = values.some((value) => typeof value === "number");
    const texts = values.map((value) => (typeof value === "number" ? formatNumber(value) : value));
    const cells = [heading, ...texts];
    const width = Math.max(...cells.map((cell) => cell.length));
    return cells.map((cell) => (isNumeric ? cell.padStart(width) : cell.padEnd(width)));
  });
  console.log(`\n  ${title}`);
  for (let line = 0; line <= rows.length; line++) {
    console.log(`  ${columns.map((cells) => cells[line]).join("  ")}`.trimEnd());
  }
}
