import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseNetworkFile } from "../../../src/lab/network-file/read-network-file.js";
import { ACTIONS } from "../../../src/lab/web/actions.js";
import { startLab } from "../../support/lab.js";
import { eventually } from "../../support/nodes.js";

const NETWORK = `
nodes: [alice, { name: bob, meetingPoints: [Shop] }]
links: [{ from: alice, to: bob, amount: 100k }]`;

const EXACT = `${NETWORK}
steps:
  - { do: alice pay bob 1000, name: first, expect: [{ node: bob, balance: 1000 }] }
  - { say: "Bob has 3,000", do: alice pay bob 2000, expect: [{ node: bob, balance: 3000 }, { payment: 2, amount: 2000 }] }
  - { do: trace first, expect: [{ payment: first, amount: 1000 }] }`;

/** As teachers wrote them before steps had names and expectations. */
const PLAIN = `${NETWORK}
steps: [{ do: alice pay bob 1000 }, { do: alice pay bob 2000 }, { do: trace }, { do: learned 2 }]
expect: [{ node: bob, balance: 3000 }, { payment: 2, status: committed }]`;

const TASKS = `${NETWORK}
steps:
  - task: Pay Bob 500.
    until: [{ payment: any, to: bob, amount: 500 }]
    hint: Use pay.
    solution: alice pay bob 500
    allow: [pay]
  - { task: Pay Bob 70., until: [{ node: bob, balance: 570 }] }
  - { say: Well done. }`;

const ENTER = "";

test("a payment of one's own is named before the next step, which Enter then plays as written", async () => {
  const { lab, type, refusal, balances } = await startLab(EXACT);
  await type(ENTER);
  await type("alice pay bob 777");
  expect(await refusal(ENTER)).toContain("777");
  expect([lab.lesson.played.length, (await balances()).bob]).toEqual([1, 1_777]);
  await type(ENTER);
  expect([lab.lesson.played.length, (await balances()).bob]).toEqual([2, 3_000]);
});

test("a step whose expectations fail is not told as true, and is not used up", async () => {
  const { lab, type, refusal, balances } = await startLab(EXACT);
  await type("next");
  await type("alice pay bob 777");
  const told = await refusal("next --anyway");
  expect([told.includes("3,777"), told.includes("Bob has 3,000")]).toEqual([true, false]);
  expect(lab.lesson.played).toHaveLength(1);
  await type("retry");
  expect((await balances()).bob).toBe(3_000);
  expect(await type("next")).toContain("alice paid bob 1,000");
});

test.for([EXACT, PLAIN])("with Bob stopped, a step waits until he is back", async (file) => {
  const { lab, type, refusal, balances } = await startLab(file);
  await type("stop bob");
  expect(await refusal("next")).toContain("stopped");
  await type("start bob");
  await type("next");
  expect([lab.lesson.played.length, (await balances()).bob]).toEqual([1, 1_000]);
});

test("a file without expectations for its steps goes on, and tells of its own payments", async () => {
  const { lab, type, json } = await startLab(PLAIN);
  await type("next");
  await type("alice pay bob 777");
  await type("next");
  await type("alice pay bob 888");
  expect(await type("next")).toContain("alice paid bob 2,000");
  const last = await json("next");
  expect(last.output[0]).toContain("alice paid bob 2,000");
  expect(last).toMatchObject({ failures: [], remark: expect.any(String) });
  expect(lab.lesson.isOver).toBe(true);
});

test("back, undo and restart put the network back, and leave the student's own files", async () => {
  const { lab, type, refusal, balances } = await startLab(EXACT);
  const notes = join(lab.nodes.get("bob").folder, "notes.txt");
  writeFileSync(notes, "mine");
  await refusal("back");
  await type("next");
  await type("next");
  expect(await type("recap")).toMatch(/pay bob 1000[^]*pay bob 2000/);
  await type("back");
  expect(await balances()).toEqual({ alice: 99_000, bob: 1_000 });
  for (const line of ["add carol", "cut alice bob", "hold bob", "kill alice"]) await type(line);
  await type("undo");
  expect(await balances()).toEqual({ alice: 99_000, bob: 1_000 });
  await type("next");
  await type("restart");
  expect([lab.lesson.played, lab.tracer.reports, (await balances()).bob]).toEqual([[], [], 0]);
  expect(readFileSync(notes, "utf8")).toBe("mine");
});

test("while the network is being built anew, commands are refused, and the lab can end", async () => {
  const { lab, refusal } = await startLab(EXACT);
  const restarting = lab.lesson.goTo(0).catch(() => undefined);
  await expect.poll(() => lab.isRebuilding, { interval: 1 }).toBe(true);
  await refusal("alice pay bob 5");
  await lab.close();
  await restarting;
  expect(lab.running).toEqual([]);
});

test("a task is checked as the student works, with its own commands, and gives help in two stages", async () => {
  const { lab, type, refusal } = await startLab(TASKS);
  const news = [];
  lab.onNews(({ text }) => news.push(text));
  expect(await type("next")).not.toContain("Use pay.");
  await refusal("next");
  for (const line of ["link alice bob", "bob stop", "alice deposit bob 5 --yes"])
    expect(await refusal(line)).toContain("pay");
  await type("alice getbalance");
  const first = await type("hint");
  expect([first.includes("Use pay."), first.includes("alice pay bob 500")]).toEqual([true, false]);
  expect(await type("hint")).toContain("alice pay bob 500");

  await type("alice pay bob 499");
  expect(await refusal("next")).toContain("499");
  await type("retry");
  await type("alice pay bob 500");
  await eventually(() => expect(lab.lesson.played[0].task.status).toBe("done"));
  expect(news).toHaveLength(1);
});

test("going back passes a task by its solution, and stops at one that has none", async () => {
  const { lab, type, balances } = await startLab(TASKS);
  for (const line of ["next", "alice pay bob 500", "next", "alice pay bob 70", "next", "undo"])
    await type(line);
  expect(lab.lesson.played.map(({ task }) => task.status)).toEqual(["done", "open"]);
  expect((await balances()).bob).toBe(500);
  for (const line of ["skip", "next", "undo"]) await type(line);
  expect(lab.lesson.isOver).toBe(true);
});

test.for([
  ["[{ do: graph, expect: [{ payment: frist, hops: 1 }] }]", "frist"],
  ["[{ do: graph, expect: [{ payment: late, hops: 1 }] }, { do: graph, name: late }]", "late"],
  ["[{ do: graph, name: a }, { do: graph, name: A }]", "step 2"],
  ["[{ do: graph, name: 12 }]", "12"],
  ["[{ do: graph, solution: graph }]", "task"],
])("the steps %s are refused", ([steps, named]) => {
  expect(() => parseNetworkFile(`${NETWORK}\nsteps: ${steps}`, "net")).toThrow(named);
});

test("the page's command line is open only during a task, and reaches no file", async () => {
  const { lab, type, root, balances } = await startLab(TASKS.replace("allow: [pay]", ""));
  const typed = (line) => ACTIONS.get("type")(lab, { line });
  await expect(typed("alice pay bob 5")).rejects.toThrow("task");
  await type("next");
  const file = join(root, "saved.json");
  for (const line of [`save ${file}`, `alice backup ${file}`, `alice history --csv ${file}`])
    expect((await typed(line)).error).toBeDefined();
  expect(existsSync(file)).toBe(false);
  expect((await typed("alice deposit bob 5000")).error).toBeUndefined();
  expect(await balances()).toEqual({ alice: 105_000, bob: 0 });
});

test("a task's allow holds for the page's controls too", async () => {
  const { lab, type } = await startLab(TASKS);
  await type("next");
  await expect(ACTIONS.get("stop")(lab, { node: "bob" })).rejects.toThrow("pay");
  expect(lab.running).toHaveLength(2);
});

test("the manual's lesson goes as told", async () => {
  const manual = readFileSync(new URL("../../../docs/start/lessons.md", import.meta.url), "utf8");
  const { lab, type } = await startLab(/```yaml\n([^]*?)```/.exec(manual)[1]);
  while (!lab.lesson.openTask) await type("next");
  await lab.lesson.solve();
  expect(lab.lesson.isOver).toBe(true);
});

test("once a change is kept, later steps say so, until it is undone", async () => {
  const { lab, type, json } = await startLab(EXACT);
  await type("add carol");
  expect((await json("next --anyway")).remark).toBeDefined();
  expect((await json("next")).remark).toBeDefined();
  expect(await json("undo")).toEqual(expect.not.objectContaining({ remark: expect.any(String) }));
  expect([lab.lesson.played.length, lab.nodes.size]).toEqual([2, 2]);
});
