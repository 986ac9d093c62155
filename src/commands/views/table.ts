// Rows in columns, for a screen of a given width.
import { stripVTControlCharacters } from "node:util";
import type CliTable from "cli-table3";
import { inColour, type Colour } from "../../base/colour.js";
import { lazy, lazyPackage } from "../../base/lazy.js";
import { widthOf } from "../../base/text-width.js";
import { printable } from "../../base/text.js";
import type { Presentation } from "../command.js";

const cliTable = lazyPackage<typeof CliTable>("cli-table3");
const graphemes = lazy(() => new Intl.Segmenter());

const GAP = "  ";
const ELLIPSIS = "…";
/** The library's time grows with the square of the rows, so it gets a few at a time. */
const ROWS_AT_ONCE = 50;
const NO_BORDERS = Object.fromEntries(
  ["top", "bottom", "mid"]
    .flatMap((edge) => [edge, `${edge}-mid`, `${edge}-left`, `${edge}-right`])
    .concat("left", "right", "left-mid", "right-mid")
    .map((part) => [part, ""]),
);

export interface Column {
  readonly title: string;
  readonly align?: "right";
  /** Its text may be cut short, down to this width. Amounts never are. */
  readonly shrinksTo?: number;
}

/** Any text will do: control codes are spelled out. */
export type Cell = string | { readonly text: string; readonly colour: Colour };

const textOf = (cell: Cell): string => printable(typeof cell === "string" ? cell : cell.text);

/** In a terminal's cells, of which a Chinese character or an emoji takes two. */

function cutTo(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  let start = "";
  for (const { segment } of graphemes().segment(text)) {
    if (widthOf(start + segment + ELLIPSIS) > width) break;
    start += segment;
  }
  return start + ELLIPSIS;
}

/** Narrows the widest column that allows it, until the table fits or none does. */
function fittedWidths(
  columns: readonly Column[],
  rows: readonly (readonly Cell[])[],
  screenWidth: number,
): number[] {
  const fitted = columns.map(({ title, shrinksTo = Infinity }, position) => ({
    least: Math.max(shrinksTo, widthOf(title)),
    width: rows.reduce(
      (most, row) => Math.max(most, widthOf(textOf(row[position] ?? ""))),
      Math.max(1, widthOf(title)),
    ),
  }));
  const total = fitted.reduce((sum, { width }) => sum + width + GAP.length, -GAP.length);
  for (let excess = total - screenWidth; excess > 0; excess--) {
    const [widest] = fitted
      .filter(({ width, least }) => width > least)
      .sort((a, b) => b.width - a.width);
    if (!widest) break;
    widest.width--;
  }
  return fitted.map(({ width }) => width);
}

/** A line of titles, and then one line for each row. */
export function tableOf(
  columns: readonly Column[],
  rows: readonly (readonly Cell[])[],
  screenWidth: number,
): Required<Pick<Presentation, "lines" | "colouredLines">> {
  const colWidths = fittedWidths(columns, rows, screenWidth);
  const titles = columns.map(({ title }): Cell => ({ text: title, colour: "bold" }));
  const contents = [titles, ...rows].map((row) =>
    colWidths.map((width, position) => {
      const cell = row[position] ?? "";
      const text = cutTo(textOf(cell), width);
      return typeof cell === "string" || text === "" ? text : inColour(cell.colour, text);
    }),
  );

  const colouredLines: string[] = [];
  for (let first = 0; first < contents.length; first += ROWS_AT_ONCE) {
    const table = new (cliTable())({
      colWidths,
      colAligns: columns.map(({ align }) => align ?? "left"),
      chars: { ...NO_BORDERS, middle: GAP },
      style: { head: [], border: [], "padding-left": 0, "padding-right": 0 },
    });
    table.push(...contents.slice(first, first + ROWS_AT_ONCE));
    for (const line of table.toString().split("\n")) colouredLines.push(line.trimEnd());
  }
  return { lines: colouredLines.map((line) => stripVTControlCharacters(line)), colouredLines };
}
