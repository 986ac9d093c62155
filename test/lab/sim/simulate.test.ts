import { expect, test } from "vitest";
import { parseNetworkFile } from "../../../src/lab/network-file/read-network-file.js";
import { simulate } from "../../../src/lab/sim/simulate.js";

const run = (text, options = {}) =>
  simulate(parseNetworkFile(text, "net").plan, { seed: 1, ...options });

test("a payment reports its route, its fee and the balances that it leaves", async () => {
  const { payments, balances, balancesMsat } = await run(`
    nodes: [a, { name: __proto__, meetingPoints: [MP] }, { name: c, externalMeetingPoints: [MP] }]
    links:
      - { from: a, to: __proto__, amount: 100k, push: 10k }
      - { from: __proto__, to: c, amount: 50k, fee: { baseMsat: 1500, ppm: 1000 } }
    payments: [{ from: a, to: c, amount: 20k }]`);

  expect(payments).toMatchObject([
    {
      ...{ status: "committed", parts: 1, hops: 2, feeMsat: "21500", shortestHops: 2 },
      routes: [{ nodes: ["a", "__proto__", "c"], amountMsat: "20000000" }],
    },
  ]);
  expect(JSON.stringify(balances)).toBe('{"a":69978,"__proto__":60021,"c":20000}');
  expect(balancesMsat.a).toBe("69978500");
});

const DIAMOND = `
  nodes: [a, b, c, d, { name: e, meetingPoints: [MP] }]
  links:
    - { from: a, to: b, amount: 60k }
    - { from: b, to: e, amount: 60k }
    - { from: a, to: c, amount: 60k }
    - { from: c, to: d, amount: 60k }
    - { from: d, to: e, amount: 60k }
  payments: [{ from: a, to: e, amount: 100k }, { from: a, to: e, amount: 5k }]`;

test("a payment in parts has the hops of its longest", async () => {
  const { payments } = await run(DIAMOND);
  expect(payments[0]).toMatchObject({ status: "committed", parts: 2, hops: 3, shortestHops: 2 });
});

test.each([false, true])(
  "each search message counts for one payment (faults: %s)",
  async (hasFaults) => {
    let total = 0;
    for (const seed of [1, 2, 3, 4]) {
      const lines = [];
      const onTrace = (line) => lines.push(line);
      const { payments } = await run(DIAMOND, { seed, hasFaults, onTrace });
      const searches = lines.filter((line) => /: route_(?!announce)/.test(line));
      expect(payments[0].routeMessages + payments[1].routeMessages).toBe(searches.length);
      total += searches.length;
    }
    expect(total).toBeGreaterThan(0);
  },
);

test("two entries between the same nodes can each pay their own way", async () => {
  const { payments, balances } = await run(`
    nodes: [{ name: a, meetingPoints: [A] }, { name: b, meetingPoints: [B] }]
    links: [{ from: a, to: b, amount: 100 }, { from: b, to: a, amount: 5k }]
    payments: [{ from: b, to: a, amount: 4k }, { from: a, to: b, amount: 4100 }]`);
  expect(payments.map(({ status }) => status)).toEqual(["committed", "committed"]);
  expect(balances).toEqual({ a: 0, b: 5_100 });
});

test("a payee without a meeting point is given as the reason", async () => {
  const { payments, balances } = await run(`
    nodes: [a, b]
    links: [{ from: a, to: b, amount: 100 }]
    payments: [{ from: a, to: b, amount: 1 }]`);
  expect(payments[0]).toMatchObject({ status: "cancelled", parts: 0, hops: 0, feeMsat: "0" });
  expect(payments[0].reason).toContain("no meeting point");
  expect(balances).toEqual({ a: 100, b: 0 });
});

test("a route may mix both kinds of channel", async () => {
  const { payments, balances } = await run(`
    nodes: [a, b, c, { name: d, meetingPoints: [MP] }]
    links:
      - { from: a, to: b, amount: 100k, type: lightning, push: 10k }
      - { from: b, to: c, amount: 100k }
      - { from: c, to: d, amount: 100k, type: lightning }
    payments: [{ from: a, to: d, amount: 20k }]`);
  expect(payments).toMatchObject([{ status: "committed", hops: 3 }]);
  expect(balances).toEqual({ a: 70_000, b: 110_000, c: 100_000, d: 20_000 });
});

test("an invoice's payment reports the parts that arrived, and not the tries that came back", async () => {
  const lines = [];
  const { payments } = await run(
    `
    nodes: [a, b, c, d, e]
    links:
      - { from: a, to: b, amount: 500k, type: lightning }
      - { from: b, to: e, amount: 500k, push: 420k, type: lightning }
      - { from: b, to: c, amount: 500k, push: 420k, type: lightning, fee: { baseMsat: 1000 } }
      - { from: c, to: d, amount: 500k, type: lightning }
      - { from: d, to: e, amount: 500k, type: lightning }
    payments: [{ from: a, to: e, amount: 100k, by: invoice }, { from: a, to: d, amount: 1k, by: keysend }]`,
    { onTrace: (line) => lines.push(line) },
  );
  expect(lines.join()).toContain("update_fail_htlc");
  expect(payments[0]).toMatchObject({
    status: "committed",
    by: "invoice",
    hops: 4,
    routeMessages: 0,
  });
  const { routes, parts, feeMsat } = payments[0];
  expect(routes.reduce((total, { amountMsat }) => total + Number(amountMsat), 0)).toBe(100_000_000);
  expect(routes.map(({ nodes }) => nodes.at(-1))).toEqual(Array(parts).fill("e"));
  expect(Number(feeMsat)).toBe(1_000 * routes.filter(({ nodes }) => nodes.includes("c")).length);
  expect(payments[1]).toMatchObject({ status: "committed", by: "keysend", parts: 1, hops: 3 });
});
