import { expect, test } from "vitest";
import { parseMeetingPoint, parseName } from "../../src/wire/names.js";

const key = `02${"ab".repeat(32)}`;

test.each(["a#b", "a b", "a/b", "Zoë", "__proto__", "é".repeat(32)])("%s is a name", (name) => {
  expect(parseName(name).value).toBe(name);
});

test("a name has one spelling, however the terminal sent it", () => {
  expect(parseName(" Zoe\u0308\r").value).toBe("Zo\u00eb");
});

test.each([
  [" ", "cannot be empty"],
  ["a\u001b[2J", '"a\\u001b[2J" has a control code'],
  ["é".repeat(33), "at most 64 bytes"],
])("the name %j is refused with the reason", (typed, reason) => {
  expect(parseName(typed).error).toMatch(reason);
});

test("a meeting point is a name, with or without its host's key", () => {
  expect(parseMeetingPoint("MP_B").value).toEqual({ name: "MP_B" });
  expect(parseMeetingPoint(`MP_B # ${key.toUpperCase()} `).value).toEqual({ name: "MP_B", key });
});

test.each(["MP#", `MP#${key.slice(0, -1)}`, `MP#04${key.slice(2)}`, `MP#${key}#`])(
  "the damaged key in %s is refused, not ignored",
  (typed) => {
    expect(parseMeetingPoint(typed).error).toMatch("66 hexadecimal digits");
  },
);

test("a key without a name is no meeting point", () => {
  expect(parseMeetingPoint(`#${key}`).error).toMatch("cannot be empty");
});
