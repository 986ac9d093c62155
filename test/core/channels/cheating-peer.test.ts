// A peer whose messages are all well formed and well signed, and that is out for our money.
import { describe, expect, test } from "vitest";
import { voidHtlc } from "../../../src/core/channels/htlcs.js";
import { storedFirst } from "../../../src/lab/sim/audits/stored-first.js";
import { signedClosing } from "../../../src/wire/signed.js";
import { Story } from "../../support/story.js";

/** The cheat goes back to a statement that it has kept, and tells the victim to catch up to it. */
async function showStatement(story, cheat, restore, isSilent = () => false) {
  const { world } = story;
  const higher = 1_000 + world.steps;
  const ahead = { heldNumber: higher, signedNumber: higher, ackedNumber: higher };
  const behind = { heldNumber: 0, signedNumber: higher, ackedNumber: 0, isRestating: false };
  world.tamper = (from, to, message) => {
    if (from === cheat.sim && isSilent(message)) return [];
    if (message.kind !== "iou_resume" || (from !== cheat.sim && to !== cheat.sim)) return [message];
    return [{ ...message, ...(from === cheat.sim ? ahead : behind) }];
  };
  await restore();
  await story.wait(2_000);
}

const isAck = ({ kind }) => kind === "iou_ack";

describe("a receiver that keeps a lock of ours without acknowledging it", () => {
  /** Carol ends up with two statements that the payer has signed: without the lock, and with it. */
  async function keepBothStatements(names) {
    const story = new Story();
    const people = await story.line(names);
    const [alice, carol] = [people[0], people.at(-1)];
    story.cheat(carol, ({ kind }) => (kind === "iou_ack" || kind === "iou_commit") && []);
    const withoutHtlc = carol.backUp();
    void alice.beginPaying(await carol.request(30_000));
    await story.quiet();
    return { story, people, withoutHtlc, withHtlc: carol.backUp() };
  }

  test("cannot have it failed upstream, and then bring it back", async () => {
    const { story, people, withoutHtlc, withHtlc } = await keepBothStatements([
      "alice",
      "bob",
      "carol",
    ]);
    const [alice, bob, carol] = people;
    await showStatement(story, carol, withoutHtlc, isAck);
    expect(alice.statuses).toEqual(["cancelled"]);

    await showStatement(
      story,
      carol,
      withHtlc,
      ({ kind }) => kind === "iou_fail" || kind === "iou_commit",
    );
    expect(bob.channel("carol").ledger.htlcs).toEqual([]);
    expect(bob.channel("carol").suspension.reason).toMatch(/has been replaced/);
  });

  test("cannot leave our payment without its row in the log", async () => {
    const { story, people, withoutHtlc } = await keepBothStatements(["alice", "carol"]);
    await showStatement(story, people[1], withoutHtlc);
    expect(people[0].statuses).toEqual(["cancelled"]);
  });
});

test.each([
  ["fail", () => new Story().withoutShortPayments(), "cancelled", 0],
  ["settle", () => new Story(), "committed", 30_000],
])(
  "a receiver that plays behind to %s a lock cannot bring it back",
  async (_, newStory, status, paidSat) => {
    const story = newStory();
    const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
    const withoutHtlc = carol.backUp();
    story.cheat(carol, ({ kind }) => kind === "iou_commit" && []);
    void alice.beginPaying(await carol.request(30_000));
    await story.quiet();
    const withHtlc = carol.backUp();
    story.cheat(carol, () => undefined);
    await withoutHtlc();
    await story.wait(2_000);
    expect(alice.statuses).toEqual([status]);

    await showStatement(
      story,
      carol,
      withHtlc,
      ({ kind }) => kind === "iou_fail" || kind === "iou_commit",
    );
    expect(bob.channel("carol").ledger.htlcs).toEqual([]);
    expect([bob.balance(), bob.balance("alice")]).toEqual([100_000, paidSat]);
  },
);

/** The payer's lock is passed on and earned, and the payer takes it back all the same. */
async function payAndVoid(story, payer, forwarder, payee, amountSat) {
  story.stopCheckingBooks();
  const received = payee.balance();
  void payer.beginPaying(await payee.request(amountSat));
  const { world } = story;
  await world.runUntil(() => payee.balance() > received || world.schedule.isQuiet);
  story.cut(payer, forwarder);
  await story.quiet();
  const { id: channelId, ledger } = payer.channel(forwarder.name);
  for (const { id } of ledger.htlcs) {
    await payer.perform((step) => voidHtlc(step, { channelId, htlcId: id }));
  }
  story.heal(payer, forwarder);
  await story.wait(20_000);
}

describe("a payer that voids a lock which we have earned", () => {
  test("cannot hide that from our trust, by having us catch up in place of an ack", async () => {
    const story = new Story();
    const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
    const isSignedVoid = ({ kind, stage }) => kind === "void" && stage === "signed";
    story.cheat(
      alice,
      (each) => isAck(each) && bob.channel("alice").ledger.changes.some(isSignedVoid) && [],
    );
    await payAndVoid(story, alice, bob, carol, 30_000);
    await showStatement(story, alice, alice.backUp());

    expect([bob.balance(), carol.balance()]).toEqual([70_000, 30_000]);
    expect(bob.channel("alice").ledger.htlcs).toEqual([]);
    expect(bob.state.links.get("alice").disputedMsat).toBe(30_000_000n);
  });

  test("cannot spend what we owe it again and again", async () => {
    const story = new Story();
    const [bob, carol] = await story.line(["bob", "carol"]);
    const alice = await story.node("alice", { hosts: ["A"] });
    await story.channel(bob, alice, 10_000);
    await bob.pays(alice, 10_000);
    for (let round = 0; round < 5; round += 1) await payAndVoid(story, alice, bob, carol, 10_000);
    expect(carol.balance()).toBe(10_000);

    await bob.run("trust", { link: "alice", amountSat: 10_000n });
    await alice.pays(carol, 10_000);
  });
});

test("a payer that shows a statement from before a lock that we have settled early has voided it", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  await alice.pays(bob, 1_000);
  const withoutHtlc = alice.backUp();
  story.cheat(
    bob,
    ({ kind }) => (kind === "iou_ack" || kind === "iou_settle" || kind === "iou_commit") && [],
  );
  void alice.beginPaying(await bob.request(30_000));
  await story.quiet();
  expect(bob.statuses).toEqual(["committed", "committed"]);

  await showStatement(story, alice, withoutHtlc);
  expect([bob.balance(), bob.channel("alice").ledger.htlcs]).toEqual([1_000, []]);
  expect(bob.state.links.get("alice").disputedMsat).toBe(30_000_000n);
});

test("an issuer cannot wipe out its debt by suspending a channel that the holder has forced", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  await alice.pays(bob, 50_000);
  const { id: channelId, address, capacityMsat } = alice.channel("bob");
  story.cheat(bob, ({ kind }) => kind.startsWith("iou_") && []);
  await bob.withdraw("alice", { force: true });
  story.world.observers.delete(storedFirst);

  const [issuerKey, holderKey] = [alice, bob].map((each) => each.sim.config.publicKey);
  const terms = { channelId, issuerKey, holderKey, capacityMsat, address };
  const closingStatement = { debtMsat: 0n, transactions: [] };
  const signature = signedClosing.sign({ terms, closingStatement }, alice.sim.config.privateKey);
  await alice.send(
    "bob",
    { kind: "iou_suspend", channelId, heldNumber: 1, holderMsat: 0n },
    { kind: "iou_close", channelId, address, closingStatement, signature },
  );
  expect(bob.channel("alice")?.ledger.ourMsat).toBe(50_000_000n);
});

test("a peer cannot get past the limit on channels by bringing back ones that it took back", async () => {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  await story.link(alice, bob);
  const forget = alice.backUp();
  const kept = [];
  for (let count = 0; count < 40; count += 1) {
    void alice.begin("deposit", { link: "bob", amountSat: 1_000n });
    await story.untilSent(alice, "iou_restate");
    kept.push(story.sent.findLast(({ kind }) => kind === "iou_restate"));
    story.cut(alice, bob);
    story.heal(alice, bob);
    await forget();
    await story.wait(2_000);
  }
  expect(bob.state.channels.size).toBe(0);

  story.cheat(bob, () => []);
  story.world.observers.delete(storedFirst);
  await alice.send("bob", ...kept);
  expect(bob.state.channels.size).toBe(32);
});

test("a question about a channel that neither side has is not passed to and fro", async () => {
  const story = new Story();
  const [alice] = await story.line(["alice", "bob"]);
  const numbers = { heldNumber: 1, signedNumber: 1, ackedNumber: 1, isRestating: false };
  const question = { kind: "iou_resume", channelId: "77".repeat(32), holderMsat: 0n, ...numbers };
  await alice.perform((step) => step.sendOnLink("bob", question));
  await story.wait(5_000);
  expect(story.sent.filter(({ channelId }) => channelId === question.channelId)).toHaveLength(2);
});

describe("a node that has forgotten the locks under way", () => {
  test("does not take its own payment around a ring for one that it has passed on", async () => {
    const story = new Story();
    const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
    await story.channel(carol, alice, 100_000);
    await alice.run("makemeetingpoint", { name: "A" });
    const restore = alice.backUp();
    void alice.beginPaying(await alice.request(30_000));
    await story.untilSent(alice, "iou_settle", carol);
    await restore();
    await story.wait(60_000);
    expect(alice.state.channels.all().flatMap(({ ledger }) => ledger.htlcs)).toEqual([]);
    expect([alice.balance(), bob.balance(), carol.balance()]).toEqual([100_000, 100_000, 100_000]);
  });

  test("gives them back once the user has forced the channel that they waited for", async () => {
    const story = new Story();
    const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
    const restore = bob.backUp();
    void alice.beginPaying(await carol.request(30_000));
    await story.untilSent(bob, "iou_add", carol);
    carol.crash();
    await restore();
    await story.wait(60_000);
    expect(alice.statuses).toEqual([]);

    await bob.withdraw("carol", { force: true });
    expect(alice.statuses).toEqual(["cancelled"]);
  });
});
