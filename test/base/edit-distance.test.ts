import { expect, test } from "vitest";
import { editDistance } from "../../src/base/edit-distance.js";

test.each([
  ["", "", 0],
  ["pay", "pay", 0],
  ["", "pay", 3],
  ["depost", "deposit", 1],
  ["lost", "list", 1],
  ["hlep", "help", 1],
  ["ehpl", "help", 2],
  ["kitten", "sitting", 3],
])("%j and %j are %i edits apart, either way", (one, other, edits) => {
  expect(editDistance(one, other)).toBe(edits);
  expect(editDistance(other, one)).toBe(edits);
});
