import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { unmetGoals } from "../../../src/lab/network-file/expectations.js";
import { parseNetworkFile } from "../../../src/lab/network-file/read-network-file.js";
import { temporaryFolder } from "../../support/folders.js";
import { amikopay } from "../../support/shell-command.js";

const NODES = "nodes: [a, b, c, d]\n";
const taskOf = (fields) =>
  parseNetworkFile(`${NODES}steps: [{ ${fields} }]`, "net").plan.steps[0].task;

const paid = (routes, more = {}) => ({
  ...{ from: "a", to: "c", amount: 100, by: "request", status: "committed", feeMsat: "1500" },
  ...{ parts: routes.length, hops: 2, routes: routes.map((route) => ({ nodes: [...route] })) },
  ...more,
});

const OBSERVED = {
  balances: { a: 80, b: 25, c: 0, d: 0 },
  payments: [
    paid(["abc"]),
    paid(["abc", "adc"], { amount: 200 }),
    paid([], { status: "cancelled", amount: 300 }),
  ],
  channels: [
    { ends: ["b", "a"], sides: [20, 80], type: "iou", state: "open" },
    { ends: ["b", "a"], sides: [5, 0], type: "lightning", state: "closing" },
  ],
};

const unmet = (goals, more = {}) =>
  unmetGoals(taskOf(`task: x, until: [${goals}]`).until, { ...OBSERVED, ...more });

test.each([
  ["node: a, balanceAtLeast: 80", "node: a, balanceAtLeast: 81"],
  ["node: a, balanceAtMost: 80", "node: a, balanceAtMost: 79"],
  ["payment: 1, feeMsat: 1500", "payment: 1, fee: 1"],
  ["payment: 1, feeAtMost: 2", "payment: 1, feeAtMost: 1"],
  ["payment: 1, feeAtLeast: 1", "payment: 1, feeAtLeast: 2"],
  ["payment: 1, route: [a, b, c]", "payment: 2, route: [a, b, c]"],
  ["payment: 1, via: b", "payment: 2, via: b"],
  ["payment: 1, to: c", "payment: 1, via: c"],
  ["payment: 3, status: cancelled", "payment: 3, via: b"],
  ["payment: any, amount: 300, status: cancelled", "payment: any, amount: 300"],
  ["payment: any, by: request", "payment: any, by: keysend"],
  ["channel: [a, b], sides: [80, 20]", "channel: [b, a], sides: [80, 20]"],
  ["channel: [a, b], sides: [0, 5]", "channel: [a, b], sides: [80, 25]"],
  ["channel: [a, b], sidesAtLeast: [80, 0]", "channel: [a, b], sidesAtLeast: [81, 0]"],
  ["channel: [a, b], type: iou, state: open", "channel: [a, b], type: lightning, state: open"],
  ["channel: [a, c], state: closed", "channel: [a, b], type: lightning, state: closed"],
  ["channel: [a, d], state: closed", "channel: [a, zoe], state: closed"],
])("%s holds, and %s does not", (met, missed) => {
  expect(unmet(`{ ${met} }`)).toEqual([]);
  expect(unmet(`{ ${missed} }`)).not.toEqual([]);
});

test("what is unmet has both figures", () => {
  expect(unmet("{ channel: [a, b], type: iou, sides: [70, 20] }")).toEqual([
    expect.stringMatching(/80 satoshi.*"a".*70 satoshi/),
  ]);
});

test("a payment from before the task does not count", () => {
  expect(unmet("{ payment: any, amount: 100 }", { paymentsBefore: 0 })).toEqual([]);
  expect(unmet("{ payment: any, amount: 100 }", { paymentsBefore: 1 })).toHaveLength(1);
});

test("each goal needs a payment of its own, in whatever order they were made", () => {
  expect(unmet("{ payment: any, from: a }, { payment: any, amount: 100 }")).toEqual([]);
  expect(unmet("{ payment: any, amount: 100 }, { payment: any, amount: 100 }")).not.toEqual([]);
});

test.each([
  ["task: x", "until"],
  ["say: x, hint: y", "task"],
  ["task: x, do: graph, until: [{ node: a, balance: 1 }]", "step of its own"],
  ["task: x, until: [{ node: a, balance: 1 }], allow: [alice pay]", "name alone"],
  ["task: x, until: [{ node: a, blance: 1 }]", '"balance"'],
  ["task: x, until: [{ node: a, fee: 1 }]", "either"],
  ["task: x, until: [{ channel: [a, b], sides: [1] }]", "two entries"],
  ["task: x, until: [{ channel: [a, a], state: open }]", "two nodes"],
])("the step { %s } is refused", (fields, advice) => {
  expect(() => taskOf(fields)).toThrow(advice);
});

test.each([["sim"], ["lab", "run"]])("%s tests a fee, a route and a channel", async (...words) => {
  const folder = temporaryFolder();
  writeFileSync(
    join(folder, "net.yaml"),
    `nodes: [a, b, { name: c, meetingPoints: [MP] }]
links: [{ from: a, to: b, amount: 100k }, { from: b, to: c, amount: 100k, fee: { baseMsat: 7000 } }]
payments: [{ from: a, to: c, amount: 20k }]
expect:
  - { payment: 1, fee: 7, route: [a, b, c] }
  - { channel: [b, a], sides: [20007, 79993], state: open }
  - { payment: 1, feeAtMost: 6 }
  - { payment: any, route: [a, c] }
  - { channel: [b, c], sides: [20k, 80k] }`,
  );
  const { status, err } = await amikopay(folder, [...words, "net.yaml"]);
  expect([status, err.match(/(?<=Expectation )\d/g)]).toEqual([1, ["3", "4", "5", "5"]]);
});
