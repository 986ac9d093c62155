import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer, type AddressInfo } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { COMMANDS } from "../../../src/commands/commands.js";
import { LAB_COMMANDS } from "../../../src/lab/commands/lab-commands.js";
import { isPermitted, OF_A_NODE, OF_THE_LAB } from "../../../src/lab/grading/answer-prompt.js";
import { tasksOf } from "../../../src/lab/grading/marks.js";
import { lessonFiles } from "../../../src/lab/lessons/catalogue.js";
import { readNetworkFile } from "../../../src/lab/network-file/read-network-file.js";
import { PUBLIC_KEY } from "../../fuzz/keys.js";
import { temporaryFolder } from "../../support/folders.js";
import { BOTH_TASKS, FIRST_TASK, marked, NETWORK } from "../../support/homework.js";

const withTask = (goal) => `${NETWORK}\nsteps: [{ task: Do it., until: [${goal}] }]`;
const linesOf = ({ errors }) => errors.map(({ line }) => line);

test("each task is marked with the line that did it, and later lines are not typed", async () => {
  const { tasks, errors, lab } = await marked(`# mine\n${BOTH_TASKS}add dave`);
  expect(tasks).toMatchObject([
    { passed: true, line: 3, unmet: [] },
    { passed: true, line: 4 },
  ]);
  expect(errors).toEqual([]);
  expect(lab.find("dave")).toBeUndefined();
});

test("a payment that the lesson has made does not do the student's task", async () => {
  const { tasks } = await marked(FIRST_TASK);
  expect(tasks[1]).toMatchObject({ passed: false, unmet: [expect.stringContaining("1,000")] });
});

test("who fails is told the line, and how the goal was missed", async () => {
  const marks = await marked("link alice carol\nalice pay carl 20k\nalice pay carol 20k");
  expect(marks.statuses).toEqual(["not done", "not reached"]);
  expect(marks.errors).toEqual([{ line: 2, text: expect.stringContaining('"carl"') }]);
  expect(marks.tasks[0].unmet).toEqual([expect.stringContaining("alice > carol")]);
});

test("a task that is skipped is not passed, and the next is still marked", async () => {
  const { tasks } = await marked("skip\nalice pay bob 1k");
  expect(tasks).toMatchObject([{ passed: false, status: "skipped", line: 1 }, { passed: true }]);
});

test("undo begins a task again, and gains no mark from an earlier one's solution", async () => {
  const lesson = `${NETWORK}
steps:
  - { task: Pay., until: [{ node: bob, balance: 5 }], solution: [alice pay bob 5] }
  - { task: Pay more., until: [{ node: bob, balance: 7 }], solution: [alice pay bob 2] }`;
  const { tasks } = await marked("skip\nalice pay bob 9\nundo\nalice pay bob 2", lesson);
  expect(tasks).toMatchObject([{ status: "skipped" }, { status: "done", line: 4 }]);
});

test("no command of the lesson's own gets an answer past a task", async () => {
  const lesson = `${NETWORK}
steps:
  - { task: Pay., until: [{ node: bob, balance: 5 }], solution: [alice pay bob 5] }
  - say: The end.`;
  const own = LAB_COMMANDS.map(({ name }) => name).filter((name) => !(name in OF_THE_LAB));
  const lines = [
    "",
    "next --anyway",
    "hint",
    "hint",
    "lesson 1",
    ...own.filter((name) => name !== "skip"),
  ];
  const { statuses, lab } = await marked(lines.join("\n"), lesson);
  expect(statuses).toEqual(["not done"]);
  expect(lab.tracer.reports).toEqual([]);
});

test("a command that allow leaves out does nothing, however it is spelt", async () => {
  const lesson = `${NETWORK}
steps: [{ task: Pay., until: [{ node: bob, balanceAtLeast: 1 }], allow: [link] }]`;
  const ways = [
    "pay alice bob 5",
    "alice PAY bob 5",
    '@alice "pay" bob 5',
    "balance",
    "alice keysend bob 5 --yes",
  ];
  const marks = await marked([...ways, "graph", "alice getbalance"].join("\n"), lesson);
  expect(marks.statuses).toEqual(["not done"]);
  expect(linesOf(marks)).toEqual([1, 2, 3, 4, 5]);
});

test("an answer writes no file, and calls no host", async () => {
  let calls = 0;
  const server = createServer((socket) => (calls++, socket.destroy())).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  const outside = temporaryFolder();
  const lines = [
    `save ${outside}/net.json`,
    `alice backup ${outside}/backup`,
    `alice history --csv ${outside}/history.csv`,
    `alice signpsbt cHNidP8= --out ${outside}/signed.psbt`,
    `alice makelink x amikolink://${host}/x#${PUBLIC_KEY}`,
    `alice connect ${PUBLIC_KEY}@${host}`,
    `alice pay amikopay://${host}/c21699c701c3db1e#${PUBLIC_KEY} --yes`,
    `alice keysend ${PUBLIC_KEY}@${host} 5 --yes`,
    `alice webhook http://${host}/`,
    "alice nwc app",
    "alice env",
    "traffic on",
  ];
  const marks = await marked(
    [...lines, "add ../escaped", "alice pay bob 5"].join("\n"),
    withTask("{ node: bob, balance: 5 }"),
  );
  expect(linesOf(marks)).toEqual(expect.arrayContaining(lines.map((_, position) => position + 1)));
  expect(marks.statuses).toEqual(["done"]);
  expect([calls, readdirSync(outside), readdirSync(marks.root)]).toEqual([0, [], ["lab"]]);
});

test.each([
  ["The lab", OF_THE_LAB, LAB_COMMANDS],
  ["A node", OF_A_NODE, COMMANDS],
])(
  "%s: what an answer may use exists, names no file, and is documented",
  (title, permitted, all) => {
    for (const [name, parameters] of Object.entries(permitted).filter(
      ([name]) => name !== "help",
    )) {
      const declared = all.find((each) => each.name === name).parameters;
      const harmless = declared.filter(
        ({ isAboutFiles, placeholder = "" }) => !isAboutFiles && !/FILE|URL|HOST/.test(placeholder),
      );
      expect(harmless.map((each) => each.name)).toEqual(expect.arrayContaining([...parameters]));
    }
    const page = readFileSync(new URL("../../../docs/start/grading.md", import.meta.url), "utf8");
    const row = page.split("\n").find((line) => line.startsWith(`| ${title} `));
    expect(row.match(/(?<=`)\w+(?=`)/g)).toEqual(Object.keys(permitted));
  },
);

test.each([
  ["a y", "alice withdraw bob 0\ny", "done"],
  ["no y", "alice withdraw bob 0\ngraph", "done"],
  ["an n", "alice withdraw bob 0\nn", "not done"],
  ["a copied n", "> alice withdraw bob 0\nSome details.\nAre you sure (y/n)? n\n> ", "not done"],
  ["a menu's answer", "alice withdraw\n1\n1\nyes", "done"],
])("a question, with %s", async (_, answer, status) => {
  const marks = await marked(answer, withTask("{ channel: [alice, bob], state: closed }"));
  expect([marks.statuses, marks.errors]).toEqual([[status], []]);
});

test("an incomplete line does not take the next command for its answer", async () => {
  const marks = await marked(`alice pay carol\n${FIRST_TASK}alice pay\nbob\n1k`);
  expect([marks.statuses, linesOf(marks)]).toEqual([["done", "done"], [1]]);
});

test("an answer may use each command of the built-in lessons' solutions", () => {
  const tasks = [...lessonFiles().values()].flatMap((file) => tasksOf(readNetworkFile(file).plan));
  const lines = tasks.flatMap(({ solution = [] }) => solution);
  expect(lines).not.toEqual([]);
  expect(lines.filter((line) => !line.split(" ", 2).some(isPermitted))).toEqual([]);
});

test("of a copy of the terminal, only what the student typed is typed", async () => {
  const copy = [
    "$ amikopay lab lesson homework.yaml",
    "> ",
    "1/4. Alice can pay Bob.",
    "    > link alice carol",
    "> help link",
    "  link alice carol",
    "Balance",
    "\u001b[1m> \u001b[22mlink bob carol",
    '"bob" has deposited 100,000 satoshi toward "carol".',
    "> alice pay carol 20k",
    "y",
    "  alice > bob > carol",
    "alice pay bob 1k",
  ];
  const { tasks, errors } = await marked(copy.join("\r\n"));
  expect([tasks.map(({ line }) => line), errors]).toEqual([[10, 13], []]);
});

test("list marks, fences and comments are passed over", async () => {
  const answer =
    "```sh\n// first\n1. link bob carol # cheap\r  - alice pay carol 20k\n```\n$ amikopay lab exec alice pay bob 1k";
  const { statuses, errors } = await marked(answer);
  expect([statuses, errors]).toEqual([["done", "done"], []]);
});

test("a step that fails after the student's way of doing a task does not cost the next", async () => {
  const lesson = `${NETWORK}
steps:
  - { task: Pay it all., until: [{ node: bob, balanceAtLeast: 50k }] }
  - do: alice pay bob 1k
  - { task: Pay back., until: [{ payment: any, from: bob }] }`;
  const marks = await marked("alice pay bob 100k\nbob pay alice 5", lesson);
  expect([marks.statuses, linesOf(marks)]).toEqual([["done", "done"], [1]]);
});
