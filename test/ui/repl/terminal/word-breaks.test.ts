import { expect, test } from "vitest";
import { brokenAtWords } from "../../../../src/ui/repl/terminal/word-breaks.js";

const rowsOf = (line) => brokenAtWords(line, 10).match(/.{1,10}/g);

test("no row ends within a word that would fit on the next", () => {
  expect(rowsOf("You owe 282,530 satoshi.")).toEqual(["You owe   ", "282,530   ", "satoshi."]);
  expect(rowsOf("12345 7890 next")).toEqual(["12345 7890", " next"]);
});

test("a word that no row can hold stays where it is, and whole", () => {
  expect(brokenAtWords("pay amikopay://host/1 now", 10)).toBe("pay amikopay://host/1 now");
});

test("a wide character takes two columns", () => {
  expect(brokenAtWords("茶茶茶 cafe", 10)).toBe("茶茶茶    cafe");
});
