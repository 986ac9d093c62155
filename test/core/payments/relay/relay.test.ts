import { expect, test } from "vitest";
import { addHtlc } from "../../../../src/core/channels/htlcs.js";
import { Story } from "../../../support/story.js";

/** Alice finds a route honestly, and then signs another lock than the one that was agreed. */
async function htlcOtherwise(change) {
  const story = new Story();
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
  story.stopCheckingBooks();
  story.cheat(bob, ({ kind }) => kind === "route_joined" && []);
  void alice.beginPaying(await carol.request(30_000));
  await story.quiet();

  const [{ routeId, back }] = bob.state.reservations.all();
  const [{ hash }] = carol.state.attempts.all();
  const htlc = { ...back, hash, routeId, origin: undefined, ...change(back) };
  await alice.perform((step) => addHtlc(step, back.channelId, htlc));
  await story.quiet();
  return { story, balances: [alice, bob, carol].map((each) => each.balance()) };
}

test("the lock that was agreed is passed on", async () => {
  expect((await htlcOtherwise(() => ({}))).balances).toEqual([70_000, 100_000, 30_000]);
});

test.each([
  ["for less than was agreed", ({ amountMsat }) => ({ amountMsat: amountMsat - 1n })],
  ["for more than was agreed", ({ amountMsat }) => ({ amountMsat: amountMsat + 1n })],
  ["that expires too soon", ({ expiryBlocks }) => ({ expiryBlocks: expiryBlocks - 1 })],
  ["that lasts for a year", () => ({ expiryBlocks: 52_560 })],
  ["without a reservation", () => ({ routeId: "77".repeat(32) })],
])("a lock %s is failed back, and never passed on", async (_what, change) => {
  const { story, balances } = await htlcOtherwise(change);
  expect(balances).toEqual([100_000, 100_000, 0]);
  expect(story.sent.filter(({ kind, from }) => kind === "iou_add" && from === "bob")).toEqual([]);
});

test("a lock with another hash gets no preimage from the payee", async () => {
  const { story, balances } = await htlcOtherwise(() => ({ hash: "77".repeat(32) }));
  expect(balances).toEqual([100_000, 100_000, 0]);
  expect(story.sent.filter(({ kind }) => kind === "iou_settle")).toEqual([]);
});

test("a forwarder that crashes after paying out still collects", async () => {
  const story = new Story();
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
  void alice.beginPaying(await carol.request(30_000));
  await story.untilSent(carol, "iou_settle");
  story.cut(alice, bob);
  await story.quiet();
  await bob.restart();
  story.heal(alice, bob);
  await story.end();
  expect([alice.balance(), bob.balance(), carol.balance()]).toEqual([70_000, 100_000, 30_000]);
});

test.each([
  ["with a wrong preimage", (settle) => ({ ...settle, preimage: "77".repeat(32) })],
  ["of a lock that was never offered", (settle) => ({ ...settle, htlcId: 5 })],
])("a settlement %s gains nothing, and other links go on", async (_what, change) => {
  const story = new Story();
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
  story.cheat(carol, (each) => each.kind === "iou_settle" && [change(each)]);
  expect((await alice.pay(await carol.request(30_000))).status).toBe("pending");

  expect(bob.channel("carol").suspension).toBeDefined();
  expect(bob.channel("carol").ledger.theirMsat).toBe(0n);
  await bob.run("makemeetingpoint", { name: "B" });
  await alice.pays(bob, 1_000);
});

test("a void upstream does not take back another payment's lock that has the same id", async () => {
  const story = new Story();
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
  const dave = await story.node("dave");
  await story.channel(dave, bob, 100_000);

  // Alice's forward waits behind an unacknowledged signature, and is dropped with the connection.
  story.cheat(carol, ({ kind }) => (kind === "iou_ack" || kind === "iou_commit") && []);
  void dave.beginPaying(await carol.request(1_000));
  await story.quiet();
  void alice.beginPaying(await carol.request(30_000));
  await story.quiet();
  story.cut(alice, bob);
  story.cut(bob, carol);
  await story.quiet();
  story.world.tamper = undefined;
  story.heal(bob, carol);
  await story.wait(15_000);

  void dave.beginPaying(await carol.request(50_000));
  await story.untilSent(carol, "iou_settle");
  story.cut(bob, carol);
  await story.quiet();
  await alice.withdraw("bob", { force: true });
  story.heal(alice, bob);
  await story.wait(20_000);
  story.heal(bob, carol);
  await story.end();
  expect(dave.statuses).toEqual(["committed", "committed"]);
  expect([carol.balance(), carol.state.links.get("bob").disputedMsat]).toEqual([51_000, 0n]);
});
