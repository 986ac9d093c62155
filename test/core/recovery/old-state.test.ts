import { describe, expect, test } from "vitest";
import { isSpent, unspentPhaseOf } from "../../../src/core/channels/lightning/phase.js";
import {
  aliceAndBob,
  aliceBobAndCarol,
  expectGain,
  lockedUnanswered,
  settledUnheard,
} from "../../support/lightning.js";
import { paysInvoice } from "../../support/onions.js";
import { Story } from "../../support/story.js";

const REDIAL_MS = 11_000;
const FIFTEEN_DAYS_MS = 15 * 24 * 3_600_000;
const ALL_FILES = { withHistory: true };
/** Each way for old files to come back, with the one sign that it leaves. */
const COMEBACKS = {
  "in place": ALL_FILES,
  "on another machine": { ...ALL_FILES, mark: "lost" },
  "without history": { mark: "rewound", withLog: true },
  "by restore": { ...ALL_FILES, mark: "lost", isRestored: true },
};

/** Bob's copy has a forward to Carol that is pending. It has since been paid, and so has another. */
async function forwarderWithOldCopy(how) {
  const { story, alice, bob, carol } = await aliceBobAndCarol();
  await lockedUnanswered(story, alice, carol, 20_000, bob);
  const copyBack = bob.backUp(how);
  story.heal(bob, carol);
  await story.wait(70_000);
  await alice.pays(carol, 5_000);
  const shareSat = bob.balance();
  story.cut(bob, carol);
  bob.crash();
  story.chain.mine(200);
  return { story, alice, bob, carol, copyBack, shareSat };
}

describe("a forwarder whose old files hold a lock that has expired", () => {
  const signs = { ...COMEBACKS, "in a snapshot": { ...ALL_FILES, mark: "rewound" } };

  test.each(Object.keys(signs))("publishes nothing when they come back %s", async (how) => {
    const { story, bob, carol, copyBack, shareSat } = await forwarderWithOldCopy(signs[how]);
    const walletSat = bob.walletSat;
    await copyBack();
    await story.wait(60_000);
    await story.mine(3);
    expect(unspentPhaseOf(bob.channel("carol")).name).not.toBe("forceClosing");
    expect(bob.said.match(/so this state is old/g)).toHaveLength(1);

    story.heal(bob, carol);
    await story.wait(REDIAL_MS);
    await story.mineUntil(() => bob.state.channels.size === 0);
    expect(carol.said).not.toContain("cheat");
    expectGain(bob, walletSat, shareSat);
  });

  test.each(Object.keys(COMEBACKS))(
    "needs no peer to tell it, when they come back %s",
    async (how) => {
      const { story, alice, bob, copyBack } = await forwarderWithOldCopy(COMEBACKS[how]);
      story.cut(alice, bob);
      await copyBack();
      await story.wait(60_000);
      await story.mine(3);
      await bob.restart();
      await story.wait(60_000);
      expect(
        bob.state.channels.all().filter((each) => unspentPhaseOf(each).name === "forceClosing"),
      ).toEqual([]);
      expect(bob.said.match(/so (it may be|this state is) old/g)).toHaveLength(1);
    },
  );
});

test("payments.log alone shows that a state is old", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const copyBack = bob.backUp({ withHistory: true, withLog: false, mark: "rewound" });
  await bob.pays(alice, 1_000);
  story.cut(alice, bob);
  await copyBack();
  expect(bob.said).toContain("payments.log has payments from after this state was saved");
  await expect(bob.withdraw("alice", { force: true })).rejects.toThrow("may be old");
});

test("an IOU channel that catches up holds back a Lightning channel whose peer is away", async () => {
  const story = new Story();
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"], 100_000, {
    types: ["iou", "lightning"],
  });
  await story.wait(2_000);
  const copyBack = bob.backUp({ withHistory: true, mark: "rewound" });
  await alice.run("keysend", { node: bob.key, amountSat: 1_000n });
  await bob.pays(carol, 1_000);
  story.cut(bob, carol);
  await copyBack();
  await story.wait(REDIAL_MS);
  await expect(bob.withdraw("carol", { force: true })).rejects.toThrow("may be old");
});

test("a doubt that an absent peer has left open does not hide a later loss", async () => {
  const { story, alice, bob, carol } = await aliceBobAndCarol();
  const dave = await story.node("dave");
  await story.channel(dave, bob, 1_000);
  dave.crash();
  await bob.backUp(COMEBACKS["on another machine"])();
  await story.wait(60_000);
  await bob.request(1_000, { externalId: "order-1" });
  const copyBack = bob.backUp({ ...ALL_FILES, mark: "rewound" });
  await alice.pays(carol, 1_000);
  story.cut(bob, carol);
  await copyBack();
  await story.wait(REDIAL_MS);
  expect(bob.said).toContain("so this state is old");
  await expect(bob.withdraw("carol", { force: true })).rejects.toThrow("may be old");
  expect(await bob.run("lookup", { id: "order-1" })).toMatchObject({ status: "unknown" });
});

describe("a forced close from a state in doubt", () => {
  async function bobWithOldCopy() {
    const { story, alice, bob } = await aliceAndBob();
    const copyBack = bob.backUp(ALL_FILES);
    await bob.pays(alice, 1_000);
    story.cut(alice, bob);
    await copyBack();
    return { story, alice, bob };
  }

  test("is refused, with the way to go on", async () => {
    const { story, bob } = await bobWithOldCopy();
    for (const order of [{}, { force: true }]) {
      await expect(bob.withdraw("alice", order)).rejects.toThrow(
        /penalty.*withdraw alice 0 --force --risk-old-state$/,
      );
    }
    await expect(bob.withdraw("alice", { riskOldState: true })).rejects.toThrow("with --force");
    await story.mine();
    expect(isSpent(bob.channel("alice"))).toBe(false);
  });

  test("goes on if the user takes the risk", async () => {
    const { story, alice, bob } = await bobWithOldCopy();
    story.audit.cheats.add(bob.sim);
    await bob.withdraw("alice", { force: true, riskOldState: true });
    await story.mine(3);
    expect(alice.said).toContain("The peer tried to cheat");
  });

  test("is refused if a proof comes while the user is being asked", async () => {
    const { story, alice, bob, carol } = await aliceBobAndCarol();
    const copyBack = bob.backUp({ withHistory: true, mark: "rewound" });
    await alice.pays(carol, 1_000);
    for (const peer of [alice, carol]) story.cut(peer, bob);
    await copyBack();
    let answer;
    const order = { link: "carol", channel: bob.channel("carol"), force: true };
    const asked = bob.begin("withdraw", order, () => new Promise((resolve) => (answer = resolve)));
    await story.world.runUntil(() => answer !== undefined);
    story.heal(alice, bob);
    await story.wait(REDIAL_MS);
    answer(true);
    await expect(story.world.complete(asked)).rejects.toThrow("may be old");
  });
});

test("a node that holds back a close says what waiting may cost", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await settledUnheard(story, alice, bob, 20_000);
  await bob.backUp(COMEBACKS["on another machine"])();
  await story.wait(10_000);
  await story.mineUntil(() => bob.said.includes("due to be closed"));
  expect(bob.said).toMatch(/due to be closed.*risks only the payments that are under way/);
  expect(bob.said).not.toContain("safe");
});

test("after crashes and power cuts, a node still closes in time to save a lock", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await settledUnheard(story, alice, bob, 20_000);
  for (let restarts = 0; restarts < 4; restarts++) await bob.restart();
  await story.wait(10_000);
  const walletSat = bob.walletSat;
  await story.mineUntil(() => bob.state.channels.size === 0);
  expect(bob.said).not.toMatch(/\bold\b/);
  expectGain(bob, walletSat, 50_000);
});

describe.each(["iou", "lightning"])("a guest that once had a channel of type %s", (type) => {
  /** Bob has rightly forgotten Carol's link, and she has kept the backup of it. */
  async function bobAndFormerGuest() {
    const { story, alice, bob } = await aliceAndBob();
    const carol = await story.node("carol");
    await carol.connect(bob, { name: "bob" });
    await carol.deposit("bob", 100_000, { type });
    const { blob } = story.sent.findLast(
      ({ from, to, kind }) => from === "bob" && to === "carol" && kind === "peer_storage",
    );
    await carol.withdraw("bob");
    await story.mineUntil(() => bob.state.channels.size === 1 && carol.state.channels.size === 0);
    if (type === "lightning") await story.wait(FIFTEEN_DAYS_MS);
    await carol.run("disconnect", { link: "bob" });
    await story.quiet();
    const link = bob.state.links.all().find(({ isByKey }) => isByKey);
    if (link) await bob.run("disconnect", { link: link.name });
    expect(bob.state.links.size).toBe(1);
    async function showBackup() {
      const retrieval = { kind: "peer_storage_retrieval", blob };
      story.cheat(carol, (message) => message.kind === "link_connect" && [retrieval, message]);
      await carol.connect(bob, { name: "bob" });
      await story.wait(1_000);
    }
    return { story, alice, bob, showBackup };
  }

  test("cannot close requests, or stop a close, by showing its old backup", async () => {
    const { story, alice, bob, showBackup } = await bobAndFormerGuest();
    await bob.request(1_000, { externalId: "order-1" });
    await settledUnheard(story, alice, bob, 20_000);
    await bob.restart();
    await showBackup();
    expect(await bob.run("lookup", { id: "order-1" })).toMatchObject({ status: "open" });
    expect(bob.state.memoryGaps.size).toBe(0);

    const walletSat = bob.walletSat;
    await story.wait(10_000);
    await story.mineUntil(() => bob.state.channels.size === 0);
    expectGain(bob, walletSat, 50_000);
    story.audit.records.check();
  });
});

describe.each(["iou", "lightning"])("a shop with %s channels", (type) => {
  /** Alice and Carol can each pay the shop. */
  async function shopWithBills() {
    const story = new Story();
    const shop = await story.node("shop", { hosts: ["till"] });
    const [alice, carol] = [await story.node("alice"), await story.node("carol")];
    for (const payer of [alice, carol]) await story.channel(payer, shop, 100_000, type);
    const invoice = await shop.invoice(1_000, { description: "Tea", externalId: "order-1" });
    const url = await shop.request(2_000, { receipt: "Cake", externalId: "order-2" });
    return { story, shop, alice, carol, invoice, url };
  }
  const statusOf = async (shop, id) => (await shop.run("lookup", { id })).status;

  test.each(Object.keys(COMEBACKS))(
    "is not paid twice when old files come back %s",
    async (how) => {
      const { story, shop, alice, carol, invoice, url } = await shopWithBills();
      const copyBack = shop.backUp(COMEBACKS[how]);
      await paysInvoice(alice, invoice);
      await alice.pay(url);
      // The one peer that could tell is away.
      story.cut(alice, shop);
      await copyBack();
      await story.wait(1_000);

      const tries = [carol.beginPaying(invoice), carol.beginPaying(url)];
      await story.wait(70_000);
      for (const { value } of await Promise.allSettled(tries))
        expect(value?.status).not.toBe("committed");
      expect(shop.balance("carol")).toBe(0);

      story.heal(alice, shop);
      await story.wait(REDIAL_MS);
      expect(shop.said).toMatch(/closed 2 requests[^]*"Tea"[^]*"Cake"/);
      for (const id of ["order-1", "order-2"]) {
        expect(await statusOf(shop, id)).toBe(how === "without history" ? "committed" : "unknown");
        await expect(shop.request(1_000, { externalId: id })).rejects.toThrow(/been paid/);
      }
      await carol.pays(shop, 500);
    },
  );

  test("learns from payments.log which of its bills were paid", async () => {
    const { shop, alice, invoice, url } = await shopWithBills();
    const copyBack = shop.backUp({ withHistory: true, withLog: false, isRestored: true });
    await paysInvoice(alice, invoice);
    await alice.pay(url);
    await copyBack();
    for (const id of ["order-1", "order-2", invoice.hash, url.name])
      expect(await statusOf(shop, id)).toBe("committed");
    expect(shop.statuses).toEqual(["committed", "committed"]);
  });

  test("is not paid twice by way of a link that its old state lacks", async () => {
    const { story, shop, carol, invoice } = await shopWithBills();
    const copyBack = shop.backUp(COMEBACKS["on another machine"]);
    const dave = await story.node("dave");
    await story.channel(dave, shop, 50_000, type);
    await paysInvoice(dave, invoice);
    story.cut(dave, shop);
    await copyBack();
    await story.wait(500);
    const paying = carol.beginPaying(invoice);
    await story.wait(500);
    story.heal(dave, shop);
    expect(await story.world.complete(paying)).toMatchObject({ status: "cancelled" });
  });

  test.each(["on another machine", "by restore"])(
    "loses nothing if its files, coming back %s, are the newest",
    async (how) => {
      const { story, shop, alice, carol, invoice, url } = await shopWithBills();
      const brief = await shop.request(10, { expiry: 1 });
      await shop.backUp(COMEBACKS[how])();
      await story.wait(1_000);
      // The first waits until every peer has had time to call.
      await paysInvoice(alice, invoice);
      expect(await carol.pay(url)).toMatchObject({ status: "committed" });
      expect(await statusOf(shop, brief.name)).toBe("expired");
      expect(await shop.withdraw("alice", { force: true })).toMatchObject({ channel: 0 });
      expect(shop.state.memoryGaps.size).toBe(0);
    },
  );
});

describe("a keysend that is repeated under its external id", () => {
  const wage = (bob, externalId = "wage-1") => ({ node: bob.key, amountSat: 1_000n, externalId });
  async function employer() {
    const story = new Story();
    const [alice, bob] = await story.line(["alice", "bob"]);
    await story.wait(1_000);
    return { story, alice, bob };
  }

  test("is found in payments.log after a restore", async () => {
    const { story, alice, bob } = await employer();
    const restore = alice.backUp({ withHistory: true, withLog: false, isRestored: true });
    await alice.run("keysend", wage(bob));
    await story.quiet();
    await restore();
    await story.wait(1_000);
    expect(await alice.run("keysend", wage(bob))).toMatchObject({ isRepeat: true });
    await expect(alice.run("keysend", { ...wage(bob), amountSat: 5n })).rejects.toThrow(
      "choose another id",
    );
    expect(await alice.run("keysend", wage(bob, "wage-2"))).toMatchObject({ status: "committed" });
    await story.quiet();
    expect(bob.balance()).toBe(2_000);
  });

  test("is refused by the payee if the payer has no trace of it, and the payer names its gap", async () => {
    const { story, alice, bob } = await employer();
    const from = new Date(alice.state.progress.get("self").timeMs).toISOString();
    const restore = alice.backUp(COMEBACKS["by restore"]);
    await alice.run("keysend", wage(bob));
    await story.mine(500);
    await restore();
    await story.wait(1_000);
    expect(await alice.run("keysend", wage(bob))).toMatchObject({
      status: "cancelled",
      memoryGap: { from },
    });
    expect(bob.balance()).toBe(1_000);
  });

  test("is found in payments.log after history was lost, and the loss is named once", async () => {
    const { story, alice, bob } = await employer();
    const copy = alice.sim.disk.copy();
    for (const id of ["wage-1", "wage-2"]) await alice.run("keysend", wage(bob, id));
    await story.quiet();
    await alice.run("makemeetingpoint", { name: "a change, so that the outbox is emptied" });
    alice.crash();
    copy.history();
    await alice.start();
    await alice.restart();
    await story.wait(1_000);
    expect(alice.said.match(/History has lost rows.*2 payments back/g)).toHaveLength(1);
    expect(alice.said).not.toContain("state is old");
    expect(await alice.run("keysend", wage(bob))).toMatchObject({ isRepeat: true });
    await story.end();
    expect(bob.balance()).toBe(2_000);
  });

  test("is refused if it was under way in the old state", async () => {
    const { story, alice, bob } = await employer();
    alice.begin("keysend", wage(bob));
    await story.untilSent(alice, "iou_commit");
    const restore = alice.backUp(COMEBACKS["by restore"]);
    await story.quiet();
    await restore();
    await story.wait(1_000);
    await expect(alice.run("keysend", wage(bob))).rejects.toThrow("may have been paid");
    expect(await alice.run("lookup", { id: "wage-1" })).toMatchObject({ status: "unknown" });
    expect(bob.balance()).toBe(1_000);
  });
});

test("a peer cannot revive a debt that was paid off, after history has lost that", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const copy = alice.sim.disk.copy();
  await alice.pays(bob, 20_000);
  const bobForgets = bob.backUp(ALL_FILES);
  await alice.withdraw("bob");
  await story.mine(7);
  await alice.run("makemeetingpoint", { name: "later" });
  story.stopCheckingBooks();
  alice.crash();
  copy.history();
  await alice.start();
  await bobForgets();
  await story.wait(REDIAL_MS);
  expect(alice.state.channels.size).toBe(0);
  expect(alice.payouts).toEqual([20_000]);
});

test("a payee claims a lock that still stands, with the preimage from payments.log", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const copyBack = bob.backUp({ withHistory: true, withLog: false });
  void alice.beginPaying(await bob.request(20_000));
  story.cheat(bob, ({ kind }) => kind === "iou_commit" && bob.log.length > 0 && []);
  await story.untilSent(bob, "iou_settle");
  await story.wait(500);
  story.cheat(bob, () => false);
  await copyBack();
  await story.end();
  expect([alice.statuses, bob.balance()]).toEqual([["committed"], 20_000]);
});

test("a try that was under way in an old state is not logged as cancelled", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  void alice.beginPaying(await bob.request(20_000));
  await story.untilSent(bob, "pay_hash");
  const copyBack = bob.backUp(ALL_FILES);
  await story.quiet();
  await copyBack();
  await story.end();
  expect([bob.statuses, bob.balance()]).toEqual([[], 20_000]);
});

test("after an upgrade, a peer that stays away holds back its own channel and no request", async () => {
  const { story, alice, bob, carol } = await aliceBobAndCarol();
  const invoice = await bob.invoice(1_000);
  story.cut(bob, carol);
  bob.crash();
  bob.sim.disk.tables.delete("progress");
  bob.sim.disk.mark.remove();
  await bob.start();
  await story.wait(1_000);
  expect(bob.said).toContain("from an earlier release");
  await paysInvoice(alice, invoice);
  await expect(bob.withdraw("carol", { force: true })).rejects.toThrow("may be old");
});

test("rows that history takes back from payments.log stay in the log through a power cut", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const restore = alice.backUp({ withHistory: true, withLog: false });
  await alice.pays(bob, 1_000);
  await story.wait(1_000);
  // As if the process had died between its append and its sync.
  alice.sim.disk["syncedLogRows"] = 0;
  await restore();
  alice.sim.disk.loseUnsynced();
  expect(alice.statuses).toEqual(["committed"]);
});
