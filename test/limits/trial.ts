// A trial is a test that is given the figures of one limit, in the order in which its page has them.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";

/** By a limit's title, how many of its figures the trials take. */
export const figuresTaken = new Map();

function note({ title }, count) {
  figuresTaken.set(title, Math.max(count, figuresTaken.get(title) ?? 0));
}

export function trial(limit, promise, run) {
  note(limit, run.length);
  test(`${limit.title}: ${promise}`, () => run(...limit.figures));
}

/** For a limit that another test tries, at the code's figures or scaled down. */
export function triedIn(limit, file, testName, figuresInCode) {
  note(limit, figuresInCode.length);
  test(`${limit.title}: is as in the code, which ${file} tries`, () => {
    expect(limit.figures).toEqual(figuresInCode);
    expect(readFileSync(new URL(`../${file}.test.ts`, import.meta.url), "utf8")).toContain(
      testName,
    );
  });
}
