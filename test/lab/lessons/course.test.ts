import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { callLab } from "../../../src/lab/commands/lab-commands.js";
import { findCourse } from "../../../src/lab/lessons/catalogue.js";
import { ChainObserver } from "../../../src/lab/live/observers/chain/chain-observer.js";
import { temporaryFolder } from "../../support/folders.js";
import { describeWith } from "../../support/outside.js";
import { LESSONS, startCourseLab } from "./course-lab.js";

const FUNDED = "funding";
const CHEATED = "funding revoked";
/** After each step: the transactions, with a ? for one that waits for a block, and the blocks to wait. */
const ON_THE_CHAIN = {
  tower: [
    ...Array(3).fill(FUNDED),
    `${CHEATED}? 144`,
    `${CHEATED} penalty?`,
    `${CHEATED} penalty`,
    `${CHEATED} penalty`,
  ],
  "cheat-punished": [
    ...Array(4).fill(FUNDED),
    `${CHEATED}? 144`,
    `${CHEATED} 144`,
    `${CHEATED} penalty?`,
    `${CHEATED} penalty`,
    `${CHEATED} penalty`,
    `${CHEATED} penalty funding`,
  ],
  "cheat-succeeds": [
    ...Array(2).fill(FUNDED),
    `${CHEATED}? 144`,
    `${CHEATED} 144`,
    `${CHEATED} sweep?`,
    `${CHEATED} sweep`,
    `${CHEATED} sweep`,
  ],
};

async function onTheChain(lab) {
  const { transactions } = (await new ChainObserver(lab).look()).chain;
  const told = transactions.filter(({ kind }) => kind !== "boost");
  const waits = told.flatMap(({ coins }) =>
    coins.flatMap(({ blocksToWait, spentBy }) => (blocksToWait && !spentBy ? blocksToWait : [])),
  );
  return [...told.map(({ kind, height }) => (height ? kind : `${kind}?`)), ...waits].join(" ");
}

async function takeCourse(options) {
  const lab = await startCourseLab(options);
  for (const [position, { name, plan }] of LESSONS.entries()) {
    if (position > 0) await callLab(lab, "next");
    expect(lab.course.state.number).toBe(position + 1);
    const { lesson } = lab;
    const chain = [];
    for (const step of plan.steps) {
      expect(step.expect ?? step.task.until, name).not.toEqual([]);
      expect((await lesson.next()).failures, name).toEqual([]);
      if (name in ON_THE_CHAIN) chain.push(await onTheChain(lab));
      if (!step.task) continue;
      expect(lesson.played.at(-1).task.status, name).toBe("open");
      const printed = await lesson.solve();
      expect(lesson.played.at(-1).task.status, printed.join("\n")).toBe("done");
    }
    expect(chain, name).toEqual(ON_THE_CHAIN[name] ?? []);
  }
  expect(lab.course.state.lessons.filter(({ isFinished }) => !isFinished)).toEqual([]);
  await expect(callLab(lab, "next")).rejects.toThrow("over");
}

test("every step of the course goes as told, and every task can be solved", () => takeCourse({}));

describeWith("bitcoind", "on regtest", () => {
  test("so it does here", () => takeCourse({ hasBitcoind: true }), 300_000);
});

test("most lessons end with a task that has a hint", () => {
  const withTask = LESSONS.filter(({ plan }) => plan.steps.at(-1).task?.hint);
  expect(withTask.length).toBeGreaterThan(LESSONS.length / 2);
});

test("a folder is a course, in the order of its files' numbers", () => {
  const folder = join(temporaryFolder(), "week");
  mkdirSync(folder);
  expect(() => findCourse(folder)).toThrow("0 YAML");
  for (const file of ["10-last.yaml", "2-Second.yml", "1-first.json", "notes.txt", "._1.yaml"])
    writeFileSync(join(folder, file), "");
  expect([...findCourse(folder).files.keys()]).toEqual(["first", "second", "last"]);
});
