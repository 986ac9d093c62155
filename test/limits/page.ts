// Reads limits from the manual, so that a trial has no figure of its own.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

const UNITS = {
  million: 1_000_000,
  s: 1_000,
  second: 1_000,
  minute: 60_000,
  hour: 3_600_000,
  day: 86_400_000,
  KB: 1024,
  KiB: 1024,
  MB: 1024 ** 2,
  MiB: 1024 ** 2,
};
const FIGURE = new RegExp(
  String.raw`(?<![\w/])(\d+(?:,\d{3})*(?:\.\d+)?)(?: (${Object.keys(UNITS).join("|")})s?\b)?`,
  "g",
);

/** Times are in milliseconds, and sizes in bytes. */
export function figuresIn(text) {
  return [...text.matchAll(FIGURE)].map(
    ([, digits, unit]) => Number(digits.replaceAll(",", "")) * (UNITS[unit] ?? 1),
  );
}

const read = (page) => readFileSync(new URL(`../../docs/${page}`, import.meta.url), "utf8");

const cellsOf = (line) =>
  line
    .split("|")
    .slice(1, -1)
    .map((cell) => cell.trim().replaceAll("`", ""));

/** The rows of each table that has a column of limits. The cells before that column name a row. */
export function rowsOf(page) {
  return (read(page).match(/(^\|.*\n)+/gm) ?? []).flatMap((table) => {
    const [head, , ...rows] = table.trim().split("\n").map(cellsOf);
    const column = head.findLastIndex((cell) => /^(Limit|At most|Value)$/.test(cell));
    if (column < 1) return [];
    return rows.map((cells) => ({
      title: `${page}: ${cells.slice(0, column).join(": ")}`,
      figures: figuresIn(
        cells.filter((_, at) => at >= column && head[at] !== "Beyond it").join("|"),
      ),
    }));
  });
}

function only(found, what) {
  assert(
    found.length === 1,
    `${what} is there ${found.length} times. Make the trial fit the page.`,
  );
  return found[0];
}

export function manualPage(page) {
  return {
    row(name) {
      const title = `${page}: ${name}`;
      return only(
        rowsOf(page).filter((row) => row.title === title),
        `The row "${title}"`,
      );
    },
  };
}
