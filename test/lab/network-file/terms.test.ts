// A direction's own fee, expiry margin and lock limits, in the simulator and in the lab.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseNetworkFile } from "../../../src/lab/network-file/read-network-file.js";
import { simulate } from "../../../src/lab/sim/simulate.js";
import { startLab } from "../../support/lab.js";

const lineWith = (terms, type = "lightning") => `
  nodes: [alice, { name: bob, meetingPoints: [MP] }, { name: carol, externalMeetingPoints: [MP] }]
  links:
    - { from: alice, to: bob, amount: 1000k, push: 500k, type: ${type} }
    - { from: bob, to: carol, amount: 1000k, push: 500k, type: ${type}, fromTerms: { ${terms} } }`;
const LIMITS = "minLockMsat: 1000000, maxLockMsat: 20000000";

async function outcomes(network, payments) {
  const text = `${network}\n  payments: ${JSON.stringify(payments)}`;
  const report = await simulate(parseNetworkFile(text, "net").plan, { seed: 1 });
  return report.payments.map(({ status, parts }) => (status === "committed" ? parts : "failed"));
}

test.each([
  ["lightning", "invoice"],
  ["lightning", "request"],
  ["iou", "invoice"],
  ["iou", "request"],
])("over %s by %s, a forwarder keeps to its lock limits", async (type, by) => {
  const payments = [999, 1_000, 20_000, 20_001].map((amount) => ({
    from: "alice",
    to: "carol",
    amount,
    by,
  }));
  const [below, least, most, above] = await outcomes(lineWith(LIMITS, type), payments);
  expect([below, least, most]).toEqual(["failed", 1, 1]);
  // It goes in parts, except that an invoice's hint cannot tell the payer of a limit.
  expect(above).toBe(type === "iou" && by === "invoice" ? "failed" : 2);
});

test("the limits hold on the payer's half of a route too", async () => {
  const network = lineWith(LIMITS, "iou")
    .replace("{ name: bob, meetingPoints: [MP] }", "bob")
    .replace("externalMeetingPoints", "meetingPoints");
  const payments = [999, 20_000, 20_001].map((amount) => ({ from: "alice", to: "carol", amount }));
  expect(await outcomes(network, payments)).toEqual(["failed", 1, 2]);
});

test("a limit of zero closes one direction to others' payments alone", async () => {
  const payments = [
    ["alice", "carol"],
    ["carol", "alice"],
    ["bob", "carol"],
  ].map(([from, to]) => ({ from, to, amount: 5_000, by: "keysend" }));
  expect(await outcomes(lineWith("maxLockMsat: 0"), payments)).toEqual(["failed", 1, 1]);
});

test("a margin that could lose a forwarder's money is refused, and so are crossed limits", () => {
  const read = (terms) => () => parseNetworkFile(lineWith(terms), "net");
  expect(read("expiryMargin: 36")).toThrow(/link 2, fromTerms.expiryMargin/);
  expect(read("expiryMargin: 37")).not.toThrow();
  expect(read("minLockMsat: 6, maxLockMsat: 5")).toThrow(/link 2, fromTerms/);
});

test("the lab's nodes ask their margin, also after a restart, and save keeps all terms", async () => {
  const network = lineWith(`fee: { baseMsat: 7 }, expiryMargin: 144, ${LIMITS}`);
  const { lab, type, json, refusal, root } = await startLab(network, { hasServices: false });
  await type("stop bob");
  await type("start bob");
  await type("hold carol");
  await refusal("alice pay carol 5000 --keysend");
  const expiries = Object.fromEntries(
    lab
      .find("bob")
      .state.channels.all()
      .map(({ link, ledger }) => [link, ledger.htlcs[0].expiryHeight]),
  );
  expect(expiries.alice - expiries.carol).toBe(144);
  await type("release carol");
  expect(await json("trace")).toMatchObject({ status: "committed", feeMsat: "7" });

  const file = join(root, "saved.json");
  await type(`save ${file}`);
  const termsIn = (text) => parseNetworkFile(text, "net").plan.links[1].fromTerms;
  expect(termsIn(readFileSync(file, "utf8"))).toEqual(termsIn(network));
});

test("wallets are filled for a hub that funds more than it starts with", async () => {
  const network = `
    nodes: [hub, a, b]
    links:
      - { from: hub, to: a, amount: 10 BTC, type: lightning }
      - { from: hub, to: b, amount: 10 BTC, type: lightning }`;
  const { balances } = await startLab(network, { hasServices: false });
  const simulated = await simulate(parseNetworkFile(network, "net").plan, { seed: 1 });
  expect([(await balances()).hub, simulated.balances.hub]).toEqual([2e9, 2e9]);
});
