// What a student hands in.
import { join } from "node:path";
import { expect } from "vitest";
import { findAnswers, readAnswer } from "../../../src/lab/grading/answer-files.js";
import * as limits from "../../../src/lab/grading/limits.js";
import { temporaryFolder } from "../../support/folders.js";
import { FIRST_TASK, marked, NETWORK, writeFiles } from "../../support/homework.js";
import { manualPage } from "../page.js";
import { trial, triedIn } from "../trial.js";

const { row } = manualPage("start/grading.md");

trial(row("Files in one run"), "one more is refused", (filesMax) => {
  const find = (count) => findAnswers(Array(count).fill("answer.txt"), []);
  expect(find(filesMax)).toHaveLength(filesMax);
  expect(() => find(filesMax + 1)).toThrow(filesMax.toLocaleString("en"));
});

trial(row("Folders inside a folder"), "a deeper one gets a row", (depthMax) => {
  const deepest = "in/".repeat(depthMax - 1);
  const folder = writeFiles(temporaryFolder(), {
    [`${deepest}a.txt`]: "a",
    [`${deepest}in/b.txt`]: "b",
  });
  const [found, tooDeep] = findAnswers([folder], []);
  expect(readAnswer(found)).toBe("a");
  expect(() => readAnswer(tooDeep)).toThrow("deep");
});

trial(row("A file"), "a larger one is not read", (bytesMax) => {
  const folder = writeFiles(temporaryFolder(), {
    fits: "x".repeat(bytesMax),
    over: "x".repeat(bytesMax + 1),
  });
  expect(readAnswer(join(folder, "fits"))).toHaveLength(bytesMax);
  expect(() => readAnswer(join(folder, "over"))).toThrow("larger");
});

trial(row("Commands in an answer"), "the next is not typed", async (commandsMax) => {
  const { statuses, stopped } = await marked(
    `${"graph\n".repeat(commandsMax - 2)}${FIRST_TASK}alice pay bob 1k`,
  );
  expect(statuses).toEqual(["done", "not done"]);
  expect(stopped).toContain(`line ${commandsMax + 1}`);
});

trial(row("Nodes that it adds"), "one more is refused", async (nodesMax) => {
  const lines = Array.from({ length: nodesMax + 1 }, (_, number) => `add n${number}`);
  const lesson = `${NETWORK}\nsteps: [{ task: Pay., until: [{ node: bob, balance: 1 }] }]`;
  const { errors, lab } = await marked(lines.join("\n"), lesson);
  expect([errors.map(({ line }) => line), lab.nodes.size]).toEqual([[nodesMax + 1], 3 + nodesMax]);
});

trial(row("Errors that are noted"), "the answer goes on beyond them", async (errorsMax) => {
  const { errors, statuses } = await marked(`${"oops\n".repeat(errorsMax + 1)}${FIRST_TASK}`);
  expect([errors.length, statuses[0]]).toEqual([errorsMax, "done"]);
});

const TESTS = "lab/grading/run-grade";
triedIn(row("Time, with the lab's own"), TESTS, "an answer that does not end", [
  limits.SECONDS_DEFAULT * 1_000,
  limits.SECONDS_MAX * 1_000,
]);
triedIn(row("Its lab's memory"), TESTS, "a lab that takes too much", [limits.MEMORY_BYTES_MAX]);
triedIn(row("Its lab's files"), TESTS, "a lab that takes too much", [limits.DISK_BYTES_MAX]);
