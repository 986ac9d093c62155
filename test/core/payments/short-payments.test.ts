// Between nodes with `shortPayments`, a payee offers its half unasked, a neighbour locks without a
// search, and the payee settles before the lock is final.
import { describe, expect, test } from "vitest";
import { UNATTENDED } from "../../../src/commands/call.js";
import { pay } from "../../../src/commands/payments/pay.js";
import { addHtlc } from "../../../src/core/channels/htlcs.js";
import { hold } from "../../support/holds.js";
import type { Untyped } from "../../support/loose.js";
import { Story } from "../../support/story.js";

const DIRECT = ["alice", "bob"];
const FORWARDED = ["alice", "bob", "carol"];

/** As a script pays, with its yes in advance. */
function beginPaying(payer, url, more = {}) {
  const paying = pay.run(payer.sim.node, { url, ...more }, UNATTENDED);
  paying.catch(() => {});
  return paying;
}

/** What the payment has each node say, after the greetings of its call. */
async function conversation(story, payer, payee) {
  const url = await payee.request(30_000);
  const start = story.sent.length;
  expect(await story.world.complete(beginPaying(payer, url))).toMatchObject({
    status: "committed",
  });
  await story.quiet();
  return story.sent
    .slice(start)
    .filter(({ kind }) => /^(pay|route|iou)_/.test(kind) && kind !== "route_announce")
    .map(({ from, kind }) => `${from} ${kind}`);
}

describe("the conversation", () => {
  test("with a neighbour has no search, and three signatures", async () => {
    const story = new Story();
    const [alice, bob] = await story.line(DIRECT);
    expect(await conversation(story, alice, bob)).toEqual([
      ...["alice pay_ask", "bob pay_offer", "bob pay_hash"],
      ...["alice iou_add", "alice iou_commit"],
      ...["bob iou_ack", "bob iou_settle", "bob iou_commit"],
      ...["alice iou_ack", "alice iou_commit", "bob iou_ack"],
    ]);
    await story.end();
  });

  test("with a node of the first release is as it was", async () => {
    const story = new Story().withoutShortPayments();
    const [alice, bob] = await story.line(DIRECT);
    expect(await conversation(story, alice, bob)).toEqual([
      ...["alice pay_ask", "bob pay_offer", "bob pay_attempt"],
      ...["alice pay_seek", "bob pay_half", "alice route_seek", "bob route_joined"],
      ...["alice iou_add", "alice iou_commit", "bob iou_ack", "bob iou_commit", "alice iou_ack"],
      ...["bob iou_settle", "bob iou_commit", "alice iou_ack", "alice iou_commit", "bob iou_ack"],
    ]);
    await story.end();
  });

  test("over a forwarder needs no pay_seek, and the forwarder still waits for a final lock", async () => {
    const story = new Story();
    const [alice, , carol] = await story.line(FORWARDED);
    const said = await conversation(story, alice, carol);
    expect(said).not.toContain("alice pay_seek");
    expect(said.indexOf("bob iou_add")).toBeGreaterThan(said.indexOf("alice iou_ack"));
    expect(said.indexOf("carol iou_settle")).toBeLessThan(said.indexOf("carol iou_commit"));
    await story.end();
  });

  test("keeps to a fee limit that came with the yes", async () => {
    const story = new Story();
    const [alice, bob, carol] = await story.line(FORWARDED);
    await bob.run("setfee", { link: "carol", base: 5_000, ppm: 0 });
    const payWithin = async (maxFee) =>
      story.world.complete(beginPaying(alice, await carol.request(30_000), { maxFee }));
    expect(await payWithin(4n)).toMatchObject({ status: "cancelled" });
    expect(await payWithin(5n)).toMatchObject({ status: "committed", feeMsat: "5000" });
  });
});

test("a payee stores an offer that a person may be asked about, so a crash leaves its row", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(DIRECT);
  const url = await bob.request(30_000);
  story.world.delays.syncPauseMs = () => 500;
  void alice.beginPaying(url);
  await story.untilSent(bob, "pay_offer");
  await bob.restart();
  await story.end();
  expect(bob.statuses).toEqual(["cancelled"]);
});

/** Plays the payment anew for each of its messages, with the mishap once that many have left. */
async function atEachMessage(newStory, names, prepare) {
  for (let count = 1; ; count += 1) {
    const story = newStory();
    const people = await story.line(names);
    const [payer, payee] = [people[0], people.at(-1)];
    const mishap = await prepare(story, people);
    const before = { paid: payee.balance(), rows: payee.log.length, ownRows: payer.log.length };
    const url = await payee.request(30_000);
    const start = story.sent.length;
    void beginPaying(payer, url);
    const isDue = () => story.sent.length >= start + count;
    await story.world.runUntil(() => isDue() || story.world.schedule.isQuiet);
    if (!isDue()) return expect(count).toBeGreaterThan(10);
    // The messages of one batch leave together.
    count = story.sent.length - start;
    await mishap();
    await story.end();

    const paidSat = payee.statuses.slice(before.rows).includes("committed") ? 30_000 : 0;
    const where = `after message ${count}`;
    expect(payee.balance() - before.paid, where).toBe(paidSat);
    expect(payer.statuses.slice(before.ownRows).includes("committed"), where).toBe(paidSat > 0);
    for (const forwarder of people.slice(1, -1)) expect(forwarder.balance(), where).toBe(100_000);
    for (const { state } of people)
      for (const link of state.links.all()) expect(link.disputedMsat, where).toBe(0n);
  }
}

describe.each([
  ["short", () => new Story()],
  ["long", () => new Story().withoutShortPayments()],
])("at any message of a %s payment, nobody loses money", (_, newStory) => {
  test.each([0, 1])("if node %i of two crashes", (index) =>
    atEachMessage(newStory, DIRECT, (_, people) => () => people[index].restart()),
  );

  test("if the forwarder crashes", () =>
    atEachMessage(newStory, FORWARDED, (_, people) => () => people[1].restart()));

  test.each([
    ["a neighbour", DIRECT, 1],
    ["the payee", FORWARDED, 2],
    ["the forwarder", FORWARDED, 1],
  ])("if %s goes back to a state from before it", (_, names, index) =>
    atEachMessage(newStory, names, (_, people) => people[index].backUp()),
  );

  test("if all that is on its way to the payee and back is lost", () =>
    atEachMessage(newStory, FORWARDED, (story, [, bob, carol]) => async () => {
      story.cut(bob, carol);
      await story.wait(1_000);
      story.heal(bob, carol);
    }));
});

describe("a payee that has settled early, and then goes back to a backup", () => {
  const LOST = [
    ["nothing of its answer", ["iou_ack", "iou_settle", "iou_commit"]],
    ["only its acknowledgement", ["iou_settle", "iou_commit"]],
    ["the preimage, but no signature", ["iou_commit"]],
  ];

  describe.each([0, 1])("that lacks %i earlier payments", (earlier) => {
    test.each(LOST)("is still paid, though its peer has heard %s", async (_, lost) => {
      const story = new Story();
      const [alice, bob, carol] = await story.line(FORWARDED);
      const restore = carol.backUp();
      if (earlier) await alice.pays(carol, 1_000);
      story.cheat(carol, ({ kind }) => lost.includes(kind) && []);
      void beginPaying(alice, await carol.request(30_000));
      await story.quiet();
      expect(carol.statuses.at(-1)).toBe("committed");

      story.world.tamper = undefined;
      await restore();
      await story.end();
      const paidSat = 30_000 + earlier * 1_000;
      expect([alice, bob, carol].map((each) => each.balance())).toEqual([
        100_000 - paidSat,
        100_000,
        paidSat,
      ]);
      expect(alice.statuses.at(-1)).toBe("committed");
    });
  });

  /** Bob has the preimage and has collected with it, but holds no statement that pays Carol. */
  async function untilPreimageHeard({ isTrustRaised = false } = {}) {
    const story = new Story();
    const [alice, bob, carol] = await story.line(FORWARDED);
    if (isTrustRaised) await carol.run("trust", { link: "bob", amountSat: 10_000n });
    const restore = carol.backUp();
    if (isTrustRaised) await carol.run("trust", { link: "bob", amountSat: 50_000n });
    story.cheat(carol, ({ kind }) => kind === "iou_commit" && []);
    void beginPaying(alice, await carol.request(30_000));
    await story.quiet();
    expect(alice.statuses).toEqual(["committed"]);
    return { story, bob, carol, restore };
  }

  test("is still paid, though its connection ends right after it has caught up", async () => {
    const { story, bob, carol, restore } = await untilPreimageHeard();
    let hasCaughtUp = false;
    story.cheat(carol, (each) => {
      if (each.kind !== "iou_commit" || hasCaughtUp) return undefined;
      hasCaughtUp = true;
      // Bob hangs up on this, in the batch that takes her signature.
      return [each, { kind: "pay_accept" }];
    });
    await restore();
    await story.end();
    expect(hasCaughtUp).toBe(true);
    expect([bob.balance(), carol.balance()]).toEqual([100_000, 30_000]);
  });

  test("is still paid, though its backup trusts the peer with less", async () => {
    const { story, bob, carol, restore } = await untilPreimageHeard({ isTrustRaised: true });
    story.world.tamper = undefined;
    await restore();
    await story.end();
    expect([bob.balance(), carol.balance()]).toEqual([100_000, 30_000]);

    // The same hash does not take the peer further beyond that trust.
    const [{ hash }] = carol.state.strayPreimages.all();
    const again = {
      amountMsat: 30_000_000n,
      hash,
      expiryBlocks: 40,
      origin: { kind: "forgotten" },
    };
    await bob.perform((step) => addHtlc(step, bob.channel("carol").id, again as Untyped));
    await story.quiet();
    expect(story.sent.filter(({ kind }) => kind === "iou_fail")).toHaveLength(1);
    expect(carol.balance()).toBe(30_000);
  });

  test("is still paid, though it restarts while it catches up, days later", async () => {
    const { story, bob, carol, restore } = await untilPreimageHeard();
    story.world.tamper = undefined;
    bob.crash();
    await restore();
    carol.crash();
    await story.wait(2 * 86_400_000);
    await carol.start();
    await bob.start();
    await story.untilSent(carol, "iou_commit");
    await carol.restart();
    await story.end();
    expect([bob.balance(), carol.balance()]).toEqual([100_000, 30_000]);
  });

  test("keeps the preimage while its peer is away, and drops it a day after the loss", async () => {
    const { story, bob, carol, restore } = await untilPreimageHeard();
    story.world.tamper = undefined;
    bob.crash();
    await restore();
    carol.crash();
    await story.wait(86_400_001);
    await carol.start();
    expect(carol.state.strayPreimages.size).toBe(1);

    await bob.start();
    await story.end();
    expect(carol.balance()).toBe(30_000);
    expect(carol.state.strayPreimages.size).toBe(0);
  });

  test("keeps it for an absent peer whose channel the backup lacks", async () => {
    const story = new Story();
    const [alice, carol] = await story.line(["alice", "carol"]);
    const bob = await story.node("bob");
    await story.link(bob, carol);
    const restore = carol.backUp();
    await bob.deposit("carol", 100_000);
    story.cheat(carol, ({ kind }) => kind === "iou_commit" && []);
    void beginPaying(bob, await carol.request(30_000));
    await story.quiet();
    expect(bob.statuses).toEqual(["committed"]);

    story.world.tamper = undefined;
    for (const each of [alice, bob]) each.crash();
    await restore();
    carol.crash();
    await story.wait(2 * 86_400_000);
    for (const each of [carol, alice]) await each.start();
    await story.wait(600_000);
    await carol.restart();
    await bob.start();
    await story.end();
    expect([bob.balance(), carol.balance()]).toEqual([70_000, 30_000]);
  });
});

describe("a lock that comes without a search", () => {
  const preimages = (story) => story.sent.filter(({ kind }) => kind === "iou_settle");

  test("gets no preimage for less than the amount", async () => {
    const story = new Story();
    const [alice, bob] = await story.line(DIRECT);
    story.cheat(bob, (each) => each.kind === "pay_offer" && [{ ...each, amountMsat: 29_999_999n }]);
    expect(await alice.pay(await bob.request(30_000))).toMatchObject({ status: "cancelled" });
    expect(story.sent.filter(({ kind }) => kind === "iou_fail")).toHaveLength(1);
    expect(preimages(story)).toEqual([]);
  });

  /** Carol's channel gives Bob room for the amount, so he has his half ready. */
  async function withSecondPeer(story) {
    const [alice, bob] = await story.line(DIRECT);
    const carol = await story.node("carol");
    await story.channel(carol, bob, 100_000);
    return { alice, bob, carol };
  }

  test("gets none beyond the payee's trust", async () => {
    const story = new Story();
    const { alice, bob } = await withSecondPeer(story);
    story.cheat(bob, ({ kind }) => kind === "link_trust" && []);
    await bob.run("trust", { link: "alice", amountSat: 29_999n });
    expect(await alice.pay(await bob.request(30_000))).toMatchObject({ status: "cancelled" });
    expect(story.sent.filter(({ kind }) => kind === "iou_fail")).toHaveLength(1);
    expect(preimages(story)).toEqual([]);
  });

  test("gets none beyond it either if a lock that we have taken by its onion names a ready half", async () => {
    const story = new Story();
    const { alice, bob } = await withSecondPeer(story);
    story.cheat(bob, ({ kind }) => ["link_trust", "pay_hash"].includes(kind) && []);
    await bob.run("trust", { link: "alice", amountSat: 30_000n });
    void alice.beginPaying(await bob.request(1));
    await story.quiet();
    const [{ readyRouteId: routeId }] = bob.state.payeeCalls.all();
    story.cheat(alice, (each) => each.kind === "iou_add" && [{ ...each, routeId }]);
    await hold(alice, bob, 30_000);
    expect(bob.channel("alice").ledger.htlcs).toMatchObject([{ routeId }]);

    story.world.tamper = undefined;
    expect(await alice.pay(await bob.request(30_000))).toMatchObject({ status: "cancelled" });
    expect(story.sent.filter(({ kind }) => kind === "iou_fail")).toHaveLength(1);
    expect(preimages(story)).toEqual([]);
  });

  test("is not sent where the request wants another link", async () => {
    const story = new Story();
    const { alice, bob, carol } = await withSecondPeer(story);
    await story.channel(alice, carol, 100_000);
    const paid = await alice.pay(await bob.request(30_000, { link: "carol" }));
    expect(paid).toMatchObject({ status: "committed" });
    expect([bob.balance("alice"), bob.balance("carol")]).toEqual([0, 30_000]);
  });
});

test("a peer may not fail a lock before it has signed for it", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(DIRECT);
  story.stopCheckingBooks();
  story.cheat(
    bob,
    (each) => each.kind === "iou_settle" && [{ ...each, kind: "iou_fail", failure: "" }],
  );
  void beginPaying(alice, await bob.request(30_000));
  await story.quiet();
  expect(alice.channel("bob").suspension).toBeDefined();
  expect(alice.statuses).toEqual([]);
});
