import { expect, test } from "vitest";
import { addHtlc } from "../../../../src/core/channels/htlcs.js";
import { withdrawLightning } from "../../../../src/core/channels/lightning/close/shutdown.js";
import { isWithinDustCap } from "../../../../src/core/channels/lightning/htlc-limits.js";
import { unspentPhaseOf } from "../../../../src/core/channels/lightning/phase.js";
import { EMPTY_ONION } from "../../../../src/wire/messages/lightning-messages.js";
import {
  aliceAndBob,
  aliceBobAndCarol,
  expectGain,
  payUntilSent,
  settledUnheard,
  withHighS,
} from "../../../support/lightning.js";
import { Story } from "../../../support/story.js";

const sentBy = (story, person, from = 0) =>
  story.sent.slice(from).flatMap((each) => (each.from === person.name ? [each.kind] : []));

test.each(["signature", "htlcSignatures"])(
  "a high S in %s is rejected, and the last good commitment stays",
  async (field) => {
    const { story, alice, bob } = await aliceAndBob();
    const [localCommit, walletSat] = [bob.channel("alice").localCommit, bob.walletSat];
    const spoil = (value) => (Array.isArray(value) ? value.map(withHighS) : withHighS(value));
    story.cheat(
      alice,
      (message) =>
        message.kind === "commitment_signed" && [{ ...message, [field]: spoil(message[field]) }],
    );
    await payUntilSent(story, alice, bob, 5_000, [bob, "warning"]);
    expect(bob.said).toContain("its signature is not valid. The last good commitment stands.");
    expect(bob.channel("alice").localCommit).toEqual(localCommit);

    alice.crash();
    await bob.withdraw("alice", { force: true });
    await story.mine(145);
    expectGain(bob, walletSat, 30_000, 200);
  },
);

test.each([
  ["more than it has", { amountMsat: 70_000_001n }, "cannot afford"],
  ["its reserve", { amountMsat: 68_100_000n }, "cannot afford"],
  ["nothing", { amountMsat: 0n }, "below the minimum"],
  ["a lock that expires by date", { expiryHeight: 500_000_000 }, "expires by date"],
  ["a lock out of sequence", { id: 7 }, "out of sequence"],
])("a peer that offers %s is refused", async (_, change, reason) => {
  const { story, alice, bob } = await aliceAndBob();
  const htlc = {
    id: 1,
    amountMsat: 1_000_000n,
    hash: "11".repeat(32),
    expiryHeight: 100,
    onion: EMPTY_ONION,
  };
  await alice.send("bob", {
    kind: "update_add_htlc",
    channelId: alice.channel("bob").id,
    ...htlc,
    ...change,
  });
  expect(bob.said).toContain(reason);
  await story.wait(60_000);
  await alice.pays(bob, 1_000);
  expect(bob.balance()).toBe(31_000);
});

test("a false revocation is refused, and nothing is passed on for it", async () => {
  const { story, alice, bob, carol } = await aliceBobAndCarol();
  story.cheat(
    alice,
    (message) => message.kind === "revoke_and_ack" && [{ ...message, secret: "22".repeat(32) }],
  );
  await payUntilSent(story, alice, carol, 5_000, [bob, "warning"]);
  await story.wait(60_000);
  expect(sentBy(story, bob)).not.toContain("update_add_htlc");
  expect(bob.said).toContain("its revocation is not valid");
});

test("locks that are too small for an output are capped, whoever offers them", async () => {
  const { story, alice, bob } = await aliceAndBob();
  story.stopCheckingBooks();
  const offer = (person, link, amountSat) =>
    person.perform((step) =>
      addHtlc(step, person.channel(link).id, {
        amountMsat: BigInt(amountSat * 1_000),
        hash: "11".repeat(32),
        expiryBlocks: 50,
      }),
    );
  // Bob never answers a lock, so they all stay.
  const isRemoval = ({ kind }) => kind === "update_fail_htlc" || kind === "commitment_signed";
  story.cheat(bob, (message) => isRemoval(message) && []);
  let offered = 0;
  while (await offer(alice, "bob", 353)) offered += 1;
  expect(offered).toBe(Math.floor(25_000 / 353));
  expect(await offer(alice, "bob", 354)).toBeDefined();
  await story.quiet();
  expect(await offer(bob, "alice", 353)).toBeUndefined();
});

test("what is dust in the peer's commitment alone counts toward the cap too", async () => {
  const { bob } = await aliceAndBob();
  // Alice's commitment has the higher dust limit, so these locks have outputs in Bob's alone.
  const channel = bob.channel("alice");
  const htlcs = [0, 1, 2, 3, 4, 5, 6].map((id) => ({
    id,
    offeredBy: "theirs",
    amountMsat: 4_000_000n,
  }));
  const loaded = {
    ...channel,
    theirs: { ...channel.theirs, dustLimitSat: 5_000n },
    ledger: { ...channel.ledger, htlcs },
  };
  expect(htlcs.map((htlc) => isWithinDustCap(loaded, htlc))).toEqual([
    ...Array(6).fill(true),
    false,
  ]);
});

test("a revocation and then a signature that are both lost go again in their first order", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await payUntilSent(story, alice, bob, 5_000, [bob, "commitment_signed"]);
  story.cut(alice, bob);
  const from = story.sent.length;
  story.heal(alice, bob);
  await story.wait(60_000);
  const resent = sentBy(story, bob, from).filter((kind) => /revoke|commitment/.test(kind));
  expect(resent.slice(0, 2)).toEqual(["revoke_and_ack", "commitment_signed"]);
  await story.end();
});

test("a signature and then a revocation that are both lost go again in their first order", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const [toBob, toAlice] = [await bob.request(5_000), await alice.request(2_000)];
  // Nothing of Bob's side of the cycle arrives, so his signature and Alice's cross.
  const isOfCycle = ({ kind }) => /^(update_add|commitment|revoke)/.test(kind);
  story.cheat(bob, (message) => isOfCycle(message) && []);
  bob.beginPaying(toAlice);
  await story.untilSent(bob, "commitment_signed");
  alice.beginPaying(toBob);
  await story.untilSent(bob, "revoke_and_ack");
  story.world.tamper = undefined;
  story.cut(alice, bob);
  const from = story.sent.length;
  story.heal(alice, bob);
  await story.wait(60_000);
  const resent = sentBy(story, bob, from).filter((kind) => isOfCycle({ kind }));
  expect(resent.slice(0, 3)).toEqual(["update_add_htlc", "commitment_signed", "revoke_and_ack"]);
  await story.end();
});

test.each(["alice", "bob"])(
  "the channel stays open when %s's fee estimate is thirty times the other's",
  async (name) => {
    const { story, alice, bob } = await aliceAndBob();
    const { host } = { alice, bob }[name].sim;
    story.chain.estimates = (asker) => (asker === host ? 9_000 : 300);
    await story.mine(5);
    await alice.pays(bob, 5_000);
    await bob.pays(alice, 2_000);
    expect(bob.channel("alice").localCommit.satPerKiloWeight).toBe(name === "alice" ? 6_250 : 253);
    expect(await bob.withdraw("alice")).toMatchObject({ state: "closed" });
    story.audit.checkRestraint();
    await story.endOnChain();
  },
);

test("a funder that has sent all it can still receives, also after fees have risen", async () => {
  const { story, alice, bob } = await aliceAndBob(0);
  const { spendable, reserve, closingFeeReserve } = await alice.run("getbalance");
  expect(spendable + reserve + closingFeeReserve).toBe(100_000);
  expect(await alice.pay(await bob.request(spendable + 1))).toMatchObject({ status: "cancelled" });
  await alice.pays(bob, spendable);
  story.chain.estimates = () => 6_000;
  await story.mine();
  await bob.pays(alice, 50_000);
  await story.end();
});

test("a signature that comes after our forced close never makes us revoke", async () => {
  const { story, alice, bob } = await aliceAndBob();
  story.chain.isSlow = true;
  await payUntilSent(story, alice, bob, 5_000, [alice, "commitment_signed"]);
  const { id, localCommit } = bob.channel("alice");
  const from = story.sent.length;
  await bob.perform((step) => withdrawLightning(step, id, "force"));
  await story.quiet();
  await bob.restart();
  await story.wait(60_000);
  expect(sentBy(story, bob, from)).not.toContain("revoke_and_ack");
  expect(bob.channel("alice").localCommit).toEqual(localCommit);
  await story.endOnChain();
  expect(alice.statuses).toEqual(["committed", "cancelled"]);
});

test("a node that starts from an old backup freezes, and is paid by the peer's close", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const restore = bob.backUp();
  await alice.pays(bob, 20_000);
  const walletSat = bob.walletSat;
  story.chain.isSlow = true;
  await restore();
  await story.wait(10_000);

  expect(await bob.view("alice")).toMatchObject({ state: "frozen" });
  await expect(bob.withdraw("alice", { force: true })).rejects.toThrow(
    "would forfeit the whole channel",
  );
  expect(unspentPhaseOf(bob.channel("alice")).name).not.toBe("forceClosing");
  await story.mine(3);
  expectGain(bob, walletSat, 50_000, 200);
  await story.endOnChain();
});

test("a peer that only claims that we are behind does not freeze us", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const lie = { nextRevocationNumber: 9, yourLastSecret: "33".repeat(32) };
  story.cheat(
    alice,
    (message) => message.kind === "channel_reestablish" && [{ ...message, ...lie }],
  );
  await alice.restart();
  await story.untilSent(bob, "warning");
  alice.crash();
  const walletSat = bob.walletSat;
  await bob.withdraw("alice", { force: true });
  await story.mine(145);
  expectGain(bob, walletSat, 30_000, 200);
});

test("a crash of any node at any step of a two-hop payment closes no channel, and loses nothing", async () => {
  for (const position of [0, 1, 2]) {
    for (let steps = 20, isOver = false; !isOver; steps += 2) {
      const { story, alice, bob, carol } = await aliceBobAndCarol();
      const url = await carol.request(5_000);
      const start = story.world.steps;
      alice.beginPaying(url);
      await story.world.runUntil(
        () =>
          story.world.steps >= start + steps ||
          (isOver = story.world.schedule.isQuiet && alice.log.length > 0),
      );
      await [alice, bob, carol][position].restart();
      await story.end();
      story.audit.checkRestraint();
      expect(bob.balance()).toBe(100_000);
      expect(carol.balance()).toBe(carol.statuses.includes("committed") ? 5_000 : 0);
    }
  }
}, 120_000);

test("an IOU goes on as coins only once the user has set trust", async () => {
  const story = new Story();
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"], 100_000, {
    types: ["iou", "lightning"],
  });
  expect(await alice.pay(await carol.request(5_000))).toMatchObject({ status: "cancelled" });
  expect(bob.said).toContain("To allow that: trust alice SATOSHI");
  await bob.run("trust", { link: "alice", amountSat: 50_000n });
  await story.wait(600_000);
  await alice.pays(carol, 5_000);
  await story.end();
});

test("an IOU that is voided after it went on as coins counts against trust", async () => {
  const story = new Story();
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"], 100_000, {
    types: ["iou", "lightning"],
  });
  await bob.run("trust", { link: "alice", amountSat: 50_000n });
  await settledUnheard(story, alice, carol, 5_000, bob);
  await alice.withdraw("bob", { force: true });
  expect(bob.state.links.get("alice").disputedMsat).toBe(5_000_000n);
  story.heal(bob, carol);
  await story.end();
  expect(bob.state.links.get("alice").disputedMsat).toBe(5_000_000n);
});

test("as many payments as a channel has places for go through at once, however they interleave", async () => {
  const { story, alice, bob } = await aliceAndBob(0);
  story.world.stepsMax = Infinity;
  story.stopCheckingBooks();
  const urls = [];
  for (let count = 0; count < 110; count++) urls.push(await bob.request(500));
  story.world.delays.diskMs = () => 20;
  const paying = urls.map((url, position) =>
    story.world.sleep(position * 2).then(() => alice.beginPaying(url)),
  );
  const results = await story.world.complete(Promise.all(paying));
  expect(results.filter(({ status }) => status !== "committed")).toEqual([]);
});
