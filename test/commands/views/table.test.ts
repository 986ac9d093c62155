import { expect, test } from "vitest";
import { widthOf } from "../../../src/base/text-width.js";
import { tableOf } from "../../../src/commands/views/table.js";

const COLUMNS = [
  { title: "Name", shrinksTo: 6 },
  { title: "Amount", align: "right" },
] as const;

test("columns line up by what a terminal shows, also beside wide characters", () => {
  const { lines } = tableOf(
    COLUMNS,
    [
      ["bob", "5"],
      ["山田太郎", "1,000"],
      ["🍕🍕", "20"],
    ],
    80,
  );
  expect(lines).toEqual([
    "Name      Amount",
    "bob            5",
    "山田太郎   1,000",
    "🍕🍕          20",
  ]);
});

test("a text is cut between characters to fit the screen, and an amount never", () => {
  const rows = ["a".repeat(60), "語".repeat(30), "x" + "👩‍👩‍👧".repeat(20)].map((name) => [
    name,
    "21,000,000,000",
  ]);
  for (const line of tableOf(COLUMNS, rows, 30).lines.slice(1)) {
    expect(widthOf(line)).toBe(30);
    expect(line).toMatch(/^(a+|語+|x(👩‍👩‍👧)+)… +21,000,000,000$/u);
  }
  expect(tableOf(COLUMNS, rows, 5).lines[1]).toBe("aaaaa…  21,000,000,000");
});

test("a cell cannot restyle the terminal or add a row, and colour is apart from the lines", () => {
  const table = tableOf(COLUMNS, [["\x1b[31ma\nb", { text: "5", colour: "green" }]], 80);
  expect(table.lines).toEqual(["Name            Amount", "\\u001b[31ma\\nb       5"]);
  expect(table.colouredLines[1]).toBe("\\u001b[31ma\\nb       \x1b[32m5\x1b[39m");
});

test("each of many rows is one line", () => {
  const rows = Array.from({ length: 501 }, (_, number) => [`n${number}`, ""]);
  expect(tableOf(COLUMNS, rows, 80).lines.slice(1)).toEqual(rows.map(([name]) => name));
});
