import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { lessonFile } from "../../../src/lab/lessons/catalogue.js";
import { parseNetworkFile } from "../../../src/lab/network-file/read-network-file.js";
import { simulate } from "../../../src/lab/sim/simulate.js";
import { startLab } from "../../support/lab.js";

const TRAMPOLINE = readFileSync(lessonFile("trampoline"), "utf8");
const IOUS = `
  nodes: [alice, bob, carol, dave, erin, zoe]
  links:
    - { from: alice, to: zoe, amount: 900k }
    - { from: alice, to: bob, amount: 100k }
    - { from: bob, to: carol, amount: 100k, fee: { baseMsat: 1000 } }
    - { from: carol, to: dave, amount: 100k }
    - { from: dave, to: erin, amount: 100k }`;

const factsOf = ({ learned }) =>
  Object.fromEntries(learned.map(({ node, facts }) => [node, facts.join("\n")]));
const stepsOf = ({ steps }, kind) => steps.filter((step) => step.kind === kind);

test("over IOUs alone an offer is paid twice, and neither end is told the other's name", async () => {
  const { json } = await startLab(IOUS);
  const paid = await json("alice pay erin 5000 --offer");
  expect(paid).toMatchObject({ by: "offer", to: "erin", hops: 4, feeMsat: "1000" });
  expect(stepsOf(paid, "message").map(({ to }) => to)).toEqual([
    ...["bob", "carol", "dave", "erin"],
    ...["dave", "carol", "bob", "alice"],
  ]);
  expect(stepsOf(paid, "lock").map(({ isBlinded }) => !!isBlinded)).toEqual([
    false,
    true,
    true,
    true,
  ]);
  const facts = factsOf(paid);
  expect(facts.alice).toContain("dave");
  expect(facts.alice).not.toMatch(/erin|carol/);
  expect(facts.erin).not.toMatch(/alice|carol/);
  expect(facts.carol).not.toMatch(/alice|erin|invoice/);
  // The search for a way has told a bystander the amount.
  expect(facts.zoe).toContain("5,000");

  expect(await json("bob pay erin 70 --offer")).toMatchObject({ number: 2, hops: 3 });
  expect(await json("erin offers")).toMatchObject([{ timesPaid: 2 }]);
});

test("a public offer and a note do tell names, and the lab says so", async () => {
  const { type, json } = await startLab(IOUS);
  const { offer } = await json("carol createoffer 500 Tea --public");
  await type(`alice pay ${offer} --note Table4 --yes`);
  const trace = await json("trace");
  expect(trace).toMatchObject({ by: "offer", to: "carol", status: "committed" });
  expect(factsOf(trace).alice).toContain("the key of carol");
  expect(factsOf(trace).carol).toContain("Table4");
  expect(factsOf(trace).bob).not.toContain("Table4");
});

test("a request that does not arrive tells its payee nothing", async () => {
  const { type, json, refusal } = await startLab(IOUS);
  const { offer } = await json("erin createoffer 500 Tea");
  await type("cut carol dave");
  await refusal(`alice pay ${offer} --yes`);
  const trace = await json("trace");
  expect(trace).toMatchObject({ by: "offer", status: "cancelled" });
  expect(stepsOf(trace, "no-way")).not.toEqual([]);
  expect(Object.keys(factsOf(trace))).not.toContain("erin");
});

test("a trampoline's bids, its own routes and its parts are traced", async () => {
  const { json } = await startLab(TRAMPOLINE);
  const paid = await json("alice pay frank 96k --trampoline");
  expect(paid).toMatchObject({ by: "trampoline", hops: 4, parts: 2, feeMsat: "60000" });
  const bids = stepsOf(paid, "lock").filter(({ from }) => from === "alice");
  expect(bids.map(({ amountMsat }) => amountMsat)).toEqual(["96000000", "96060000"]);
  expect(stepsOf(paid, "plan").map(({ from }) => from)).toEqual(["bob", "bob", "erin"]);
  expect(paid.routes.map(({ nodes }) => nodes[2]).sort()).toEqual(["carol", "dave"]);
  expect(paid.routes.reduce((sum, { amountMsat }) => sum + Number(amountMsat), 0)).toBe(96e6);

  const facts = factsOf(paid);
  expect(facts.alice).not.toMatch(/carol|dave/);
  expect(facts.bob).toMatch(/Inner onion.*erin/);
  expect(facts.bob).not.toContain("frank");
  expect(facts.carol).not.toMatch(/alice|frank|Inner/);
});

test("the trampoline is the peer nearest to the payee, unless a link is named", async () => {
  const { json, refusal } = await startLab(IOUS);
  expect((await json("alice pay dave 100 --trampoline")).routes).toEqual([
    { nodes: ["alice", "bob", "carol", "dave"], amountMsat: "100000" },
  ]);
  await refusal("alice pay dave 100 --trampoline --link zoe");
  expect(await json("trace")).toMatchObject({ by: "trampoline", status: "cancelled" });
  expect(await refusal("erin pay dave 1 --trampoline")).toContain("Nothing was paid");
  expect(await refusal("alice pay dave 1 --trampoline --offer")).toContain("not both");
});

test("a payer with only an IOU counts from the blocks that the lab has just mined", async () => {
  const { type } = await startLab(`
    nodes: [alice, bob, carol]
    links: [{ from: alice, to: bob, amount: 100k }, { from: bob, to: carol, amount: 100k, type: lightning }]`);
  for (const way of ["invoice", "offer", "trampoline"]) {
    await type("mine 30");
    await type(`alice pay carol 1000 --${way}`);
  }
});

test("the simulator takes both from a network file", async () => {
  const payments = ["offer", "trampoline"].map(
    (by) => `{ from: alice, to: frank, amount: 16k, by: ${by} }`,
  );
  const text = `${TRAMPOLINE.split("steps:")[0]}payments: [${payments.join(", ")}]`;
  const report = await simulate(parseNetworkFile(text, "net").plan, { seed: 1 });
  expect(report.payments).toMatchObject([
    { status: "committed", by: "offer", hops: 4, feeMsat: "8000" },
    { status: "committed", by: "trampoline", hops: 4, feeMsat: "20000" },
  ]);
});
