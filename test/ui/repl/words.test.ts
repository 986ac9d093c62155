import fc from "fast-check";
import { expect, test } from "vitest";
import { asTyped } from "../../../src/base/text.js";
import { splitWords } from "../../../src/ui/repl/words.js";

const textsOf = (line) => splitWords(line).value.map((word) => word.text);

test.each([
  ["  a \t b\u00a0c ", ["a", "b", "c"]],
  [`"a b" 'c d' e\\ f`, ["a b", "c d", "e f"]],
  [`a"b c"'d' "" ''`, ["ab cd", "", ""]],
  [String.raw`"\" \\ \$ \n" '\"' \'`, [String.raw`" \ $ \n`, String.raw`\"`, "'"]],
  ["$HOME * `a` a;b", ["$HOME", "*", "`a`", "a;b"]],
  ["pay amikopay://b/1#key #42 # why's that", ["pay", "amikopay://b/1#key", "#42"]],
  ["#a comment", []],
  ["pay <amikopay://b/1#k> x", ["pay", "<amikopay://b/1#k>", "x"]],
  ["pay < amikopay://b/1#k > x", ["pay", "< amikopay://b/1#k >", "x"]],
])("%j splits into %j", (line, words) => {
  expect(textsOf(line)).toEqual(words);
});

test.each([
  [`request 5 Bob's`, "A quote (') is never closed"],
  [`request 5 "tea\\"`, 'A quote (") is never closed'],
  [`request 5 "tea\\`, 'A quote (") is never closed'],
  ["request 5 tea\\", "ends in a backslash"],
])("%j is refused", (line, reason) => {
  expect(splitWords(line).error).toContain(reason);
});

test("a word that a hint tells the user to type arrives unchanged", () => {
  const word = fc.string({ unit: fc.constantFrom(..."a#-<>:'\"\\$ ë"), maxLength: 6 });
  const arrives = (text) => {
    expect(textsOf(`x ${asTyped(text)} y`)).toEqual(["x", text, "y"]);
  };
  fc.assert(fc.property(word, arrives), { examples: [["#"]] });
});
