// A lesson with tasks, and answers to it.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";

import { typeAnswer } from "../../src/lab/grading/type-answer.js";
import { prepare } from "../../src/lab/lessons/stage.js";
import { Lab } from "../../src/lab/live/lab.js";
import { parseNetworkFile } from "../../src/lab/network-file/read-network-file.js";
import { temporaryFolder } from "./folders.js";

export const NETWORK = `
nodes: [alice, bob, carol]
links: [{ from: alice, to: bob, amount: 100k }]`;

export const HOMEWORK = `${NETWORK}
steps:
  - say: Alice can pay Bob.
  - task: Get 20,000 satoshi from Alice to Carol, by way of Bob.
    until: [{ payment: any, from: alice, to: carol, amount: 20k, via: bob }]
    allow: [link, pay]
  - { say: She pays Bob too., do: alice pay bob 1k }
  - task: Have Alice pay Bob 1,000 again.
    until: [{ payment: any, from: alice, to: bob, amount: 1k }]`;

export const FIRST_TASK = "link bob carol\nalice pay carol 20k\n";
export const BOTH_TASKS = `${FIRST_TASK}alice pay bob 1k\n`;

export const planOf = (lesson: string) => parseNetworkFile(lesson, "lesson").plan;

/** In the test's own process. */
export async function marked(answer: string, lesson = HOMEWORK) {
  const root = temporaryFolder();
  const lab = await Lab.open({ folder: join(root, "lab"), hasServices: false });
  onTestFinished(() => lab.close());
  await prepare(lab, planOf(lesson));
  const marks = await typeAnswer(lab, answer, () => undefined);
  return { ...marks, statuses: marks.tasks.map(({ status }) => status), lab, root };
}

export function writeFiles(folder: string, files: Record<string, string | Buffer>) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}
