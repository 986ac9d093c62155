// One file runs all trials, so that it can tell which limits have none.
import { getHeapStatistics } from "node:v8";
import { expect, inject, test } from "vitest";
import { figuresIn, rowsOf } from "./page.js";
import { figuresTaken } from "./trial.js";
import "./trials/trampolines.js";
import "./trials/towers.js";
import "./trials/typing.js";
import "./trials/onions.js";
import "./trials/messages.js";
import "./trials/offers.js";
import "./trials/callers.js";
import "./trials/channels.js";
import "./trials/locks.js";
import "./trials/routing.js";
import "./trials/waits.js";
import "./trials/nwc.js";
import "./trials/names.js";
import "./trials/servers.js";
import "./trials/grading.js";
import "./trials/lessons.js";
import "./trials/plugins.js";

const PAGES = [
  "reference/limits.md",
  "internals/routing.md",
  "reference/nwc.md",
  "operate/towers.md",
  "start/names.md",
  "operate/servers.md",
  "start/grading.md",
  "start/lessons.md",
];

test.each(PAGES)("each figure in the limits of %s has a trial", (page) => {
  const rows = rowsOf(page);
  const untried = rows.filter(({ title, figures }) => figuresTaken.get(title) !== figures.length);
  expect(rows).not.toEqual([]);
  expect(untried, "add a trial that takes these figures to test/limits/trials").toEqual([]);
});

test("figures are read with their units", () => {
  expect(figuresIn("1,024; 2 MiB, 0.4 s or 10 minutes, 60 an hour, 7 satoshi, IPv6 /64")).toEqual([
    ...[1_024, 2_097_152, 400, 600_000, 60, 7],
  ]);
});

test("the trials run with a capped heap", () => {
  // V8 adds its young generation to the cap.
  expect(getHeapStatistics().heap_size_limit / 1024 ** 2).toBeLessThan(2 * inject("heapMaxMb"));
});
