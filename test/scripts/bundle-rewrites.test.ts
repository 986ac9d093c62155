// The build rewrites the bundle's text for V8's sake. Neither rewrite may change what the code does.
import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { inAscii } from "../../.scripts/ascii-source.js";
import { withSharedShapes } from "../../.scripts/shared-shapes.js";

const resultOf = (code) => JSON.stringify(runInNewContext(code));

test.each([
  '["₿ … é 😀", `a ${1} ’`, { größe: 1 }]',
  '[/^[“„😀]$/u.test("😀"), /[µμ]btc/i.test("μBTC"), /^[^€]$/.test("€")]',
  String.raw`["\…", "\\…", "\\\…"]`,
])("%s means the same in ASCII", (code) => {
  expect(inAscii(code)).toMatch(/^[ -~]*$/);
  expect(resultOf(inAscii(code))).toBe(resultOf(code));
});

test("a raw template keeps its characters", () => {
  expect(runInNewContext(inAscii("String.raw`…`"))).toBe("…");
});

test("an empty spread goes before each leading one, and into no pattern or string", () => {
  const code = 'const { ...a } = { x: "… { ...y }" }; [{ ...a, b: { ...a } }, { c: 1, ...a }]';
  expect(withSharedShapes(code).match(/\.\.\.null/g)).toHaveLength(2);
  expect(resultOf(withSharedShapes(code))).toBe(resultOf(code));
});
