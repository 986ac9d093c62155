import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PROGRAM } from "../../support/as-process.js";

export const method = "amikopay lab grade on 30 answers, from its start until it has cleaned up";

const ANSWERS = 30;

const LESSON = `
nodes: [alice, { name: bob, meetingPoints: [MP] }, { name: carol, externalMeetingPoints: [MP] }, dave]
links:
  - { from: alice, to: bob, amount: 200k, type: lightning }
  - { from: bob, to: carol, amount: 100k }
steps:
  - do: alice pay carol 5k
  - task: Get 20,000 satoshi from Alice to Dave by invoice, by way of Bob.
    until: [{ payment: any, to: dave, amount: 20k, by: invoice, via: bob }]
  - task: Close the channel of Bob and Carol.
    until: [{ channel: [bob, carol], state: closed }]`;

const FIRST_TASK = "link bob dave 100k --type lightning\nalice pay dave 20k --invoice\n";
/** With the number of tasks that each does. */
const KINDS = [
  [`graph\n${FIRST_TASK}trace\nbob withdraw carol 0\ny\n`, 2],
  [`${FIRST_TASK}alice pay carol 1k\n`, 1],
  [`alice pay dave 20k\n${FIRST_TASK}bob withdraw carol 0 --yes\n`, 2],
] as const;

export default async function (scratch: string) {
  const [lesson, folder] = [join(scratch, "lesson.yaml"), join(scratch, "answers")];
  writeFileSync(lesson, LESSON);
  mkdirSync(folder);
  const kinds = Array.from({ length: ANSWERS }, (_, number) => KINDS[number % KINDS.length]);
  kinds.forEach(([text], number) => writeFileSync(join(folder, `${100 + number}.txt`), text));

  const startMs = performance.now();
  // Node cannot tell the CPU time of its children, and a shell can.
  const call = ["-c", '"$@" && times', "sh", ...PROGRAM, "lab", "grade", lesson, folder, "--json"];
  const [json, , ofChildren] = execFileSync("sh", call, { encoding: "utf8" }).split("\n");
  const seconds = (performance.now() - startMs) / 1_000;
  const cpuSeconds = [...ofChildren.matchAll(/(\d+)m([\d.]+)s/g)].reduce(
    (total, [, minutes, rest]) => total + 60 * Number(minutes) + Number(rest),
    0,
  );

  assert.deepEqual(
    JSON.parse(json).map(({ tasks }) => tasks.filter(({ passed }) => passed).length),
    kinds.map(([, done]) => done),
  );
  return [
    { what: `${ANSWERS} answers: wall time`, value: seconds, unit: "s", aim: 60 },
    { what: `${ANSWERS} answers: CPU time`, value: cpuSeconds, unit: "s" },
  ];
}
