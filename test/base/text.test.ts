import fc from "fast-check";
import { expect, test } from "vitest";
import { asTyped, isPrintable, plural, printable, quoted } from "../../src/base/text.js";

test.each([
  ["a\nb\r\tc", "a\\nb\\r\\tc"],
  ["\u001b[2J", "\\u001b[2J"],
  ["\u009b2J\u007f\u0000", "\\u009b2J\\u007f\\u0000"],
  ["a\u2028b", "a\\u2028b"],
  ["\u202egnp.exe\u2066", "\\u202egnp.exe\\u2066"],
])("what could act on a terminal is spelled out, as JSON would read it (%#)", (text, shown) => {
  expect(isPrintable(text)).toBe(false);
  expect(printable(text)).toBe(shown);
  expect(JSON.parse(quoted(text))).toBe(text);
});

test("ordinary text of any script stays as it is", () => {
  const text = "Zoë, 日本語, שלום, 👩‍👧 =1+1";
  expect(isPrintable(text)).toBe(true);
  expect(printable(text)).toBe(text);
});

test("nothing unprintable is left in any text", () => {
  fc.assert(
    fc.property(fc.string({ unit: "binary-ascii" }), (text) => isPrintable(printable(text))),
  );
});

test.each([
  ["bob", "bob"],
  ["Zoë", "Zoë"],
  ["amikolink://A.com/a%20b#x", "amikolink://A.com/a%20b#x"],
  ["a b", '"a b"'],
  ["it's", `"it's"`],
  ['a"b\\c', '"a\\"b\\\\c"'],
  ["", '""'],
])("the word %j is typed as %s", (word, typed) => {
  expect(asTyped(word)).toBe(typed);
});

test("a count agrees with its noun", () => {
  expect([0, 1, 1_000].map((count) => plural(count, "link"))).toEqual([
    "0 links",
    "1 link",
    "1,000 links",
  ]);
});
