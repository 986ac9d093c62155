import { expect, test } from "vitest";
import { drawLink } from "../../../src/lab/demo/figures.js";

test.each([
  [100_000n, 0n, 40],
  [99_999n, 1n, 39],
  [30_000n, 10_000n, 30],
  [1n, 99_999n, 1],
  [0n, 100_000n, 0],
])("a bar of %i against %i is in proportion, and hides no share", (left, right, cells) => {
  expect(drawLink({ ends: ["Alice", "Bob"], sidesSat: [left, right] })).toContain(
    `[${"#".repeat(cells)}${".".repeat(40 - cells)}]`,
  );
});
