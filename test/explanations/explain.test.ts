import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { explain, FAILURE_CODES } from "../../src/explanations/explain.js";

test("the manual lists each code once, and no other", () => {
  const page = readFileSync(new URL("../../docs/reference/failures.md", import.meta.url), "utf8");
  const rows = page.split("\n").filter((line) => line.startsWith("|"));
  const listed = [...rows.join("").matchAll(/`([^`]+)`/g)].map(([, code]) => code);
  expect(listed.toSorted()).toEqual(FAILURE_CODES.toSorted());
});

test("the cause comes first, and then why no other route was tried", () => {
  const failure = { code: "first-hop-failed", link: "bob" } as const;
  const cause = explain(failure);
  const endings = (["given-route", "tries", "part", "routes"] as const).map((gaveUp) =>
    explain({ ...failure, gaveUp }),
  );
  expect(cause).toContain('"bob"');
  expect(endings.filter((each) => each.startsWith(`${cause} `))).toHaveLength(4);
  expect(new Set(endings).size).toBe(4);
});
