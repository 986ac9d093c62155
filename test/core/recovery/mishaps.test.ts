import { expect, test } from "vitest";
import { valueOrThrow } from "../../../src/base/errors.js";
import { unspentPhaseOf } from "../../../src/core/channels/lightning/phase.js";
import { sealBackup, unsealBackup } from "../../../src/core/recovery/link-backup.js";
import { sendBackup } from "../../../src/core/recovery/peer-storage.js";
import { bitsOf, evenBitOf, featuresOf } from "../../../src/wire/features.js";
import { parseUrl } from "../../../src/wire/urls.js";
import { aliceAndBob, expectGain, settledUnheard } from "../../support/lightning.js";
import { Story } from "../../support/story.js";

const REDIAL_MS = 30_000;

const channelsIn = (owner, keeper, blob) =>
  JSON.parse(unsealBackup(owner.sim.config, keeper.key, blob)).channels.length;

async function restoredInTrouble() {
  const { story, alice, bob } = await aliceAndBob();
  await settledUnheard(story, alice, bob, 20_000);
  await bob.perform(({ state }) => state.nodeRecord.update("self", { isRestored: true }));
  await bob.restart();
  await story.wait(10_000);
  return { story, alice, bob };
}

test("a node on an old state never hands its peer a backup that lacks a channel", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const restore = bob.backUp();
  for (const amountSat of [50_000, 60_000])
    await alice.deposit("bob", amountSat, { type: "lightning" });
  const start = story.sent.length;
  await restore();
  await story.quiet();
  const counts = story.sent
    .slice(start)
    .filter(({ from, kind }) => from === "bob" && kind === "peer_storage")
    .map(({ blob }) => channelsIn(bob, alice, blob));
  expect(new Set(counts)).toEqual(new Set([3]));
});

test("the backup of a new channel is written at once, however busy its owner was", async () => {
  const { alice, bob } = await aliceAndBob();
  for (const amountSat of [1n, 2n]) await alice.run("trust", { link: "bob", amountSat });
  await alice.deposit("bob", 50_000, { type: "lightning" });
  expect(channelsIn(alice, bob, bob.sim.disk.get("peerBlobs", "alice").blob)).toBe(2);
});

test("a link that is made again by hand gets its trust back", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  await bob.run("trust", { link: "alice", amountSat: 40_000n });
  await story.quiet();
  const url = valueOrThrow(parseUrl((await alice.run("list")).links.bob.url, "amikolink"));
  await bob.wipe();
  await bob.run("makelink", { name: "again", url });
  await story.wait(REDIAL_MS);
  expect(bob.state.links.all()).toMatchObject([{ name: "again", trustMsat: 40_000_000n }]);
  await alice.pays(bob, 40_000);
});

test("a peer that replays a backup under ever new names gets no second link", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const { blob } = alice.state.peerBlobs.get("bob");
  story.cut(alice, bob);
  await bob.wipe();
  await bob.run("makelink", { name: "alice" });
  let names = 0;
  story.cheat(alice, (message) => {
    if (message.kind === "peer_storage_retrieval") return [{ ...message, blob }];
    if (message.kind === "link_hello") return [{ ...message, myName: `name ${names}` }];
  });
  story.heal(alice, bob);
  await story.wait(REDIAL_MS);
  for (names = 1; names < 4; names++) {
    await bob.perform(({ state }) =>
      state.links.update("alice-2", {
        remote: { ...state.links.get("alice-2").remote, name: `name ${names}` },
      }),
    );
    await alice.restart();
    await story.wait(REDIAL_MS);
  }
  expect(bob.state.links.all().map(({ name }) => name)).toEqual(["alice", "alice-2"]);
});

test("a channel that was opened after a recovery is found from a state that is older than both", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await alice.deposit("bob", 1_000);
  await alice.withdraw("bob");
  await story.endOnChain();
  const restore = bob.backUp();
  await bob.wipe();
  await story.wait(REDIAL_MS);
  await alice.deposit("bob", 50_000, { type: "lightning", push: 20_000n });
  const walletSat = bob.walletSat;
  await restore();
  await story.wait(REDIAL_MS);
  expectGain(bob, walletSat, 20_000, 200);
});

test("a backup that has outgrown a message is not sent", async () => {
  const { story, bob } = await aliceAndBob();
  const start = story.sent.length;
  await bob.perform((step) => {
    const { channelIds } = step.state.links.get("alice");
    step.state.links.update("alice", { channelIds: Array(64).fill(channelIds[0]) });
    sendBackup(step, "alice");
    step.state.links.update("alice", { channelIds });
  });
  await story.quiet();
  expect(story.sent.slice(start)).toEqual([]);
});

test("a hub that has only its key waits for its other peers before it refunds a lock", async () => {
  const story = new Story();
  const [alice, hub, carol] = await story.line(["alice", "hub", "carol"]);
  alice.beginPaying(await carol.request(20_000));
  await story.untilSent(carol, "iou_settle");
  story.cut(hub, carol);
  await story.quiet();
  await hub.wipe();
  await story.wait(REDIAL_MS);
  await hub.restart();
  await story.wait(REDIAL_MS);
  story.heal(hub, carol);
  await story.wait(REDIAL_MS);
  expect([alice.balance(), hub.balance(), carol.balance()]).toEqual([80_000, 100_000, 20_000]);
});

test("it refunds the lock in the end, if no peer knows of it", async () => {
  const story = new Story();
  const [alice, hub, carol] = await story.line(["alice", "hub", "carol"]);
  alice.beginPaying(await carol.request(20_000));
  await story.untilSent(hub, "iou_add");
  story.cut(hub, carol);
  await hub.wipe();
  story.heal(hub, carol);
  await story.wait(600_000);
  expect([alice.statuses, alice.balance()]).toEqual([["cancelled"], 100_000]);
});

test("a recovered channel that the peer never funded is forgotten", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  story.cheat(bob, ({ kind }) => kind === "funding_signed" && []);
  alice.begin("deposit", { link: "bob", amountSat: 50_000n, type: "lightning" });
  await story.wait(61_000);
  await bob.wipe();
  await story.wait(REDIAL_MS);
  expect(bob.state.watches.size).toBe(1);
  story.chain.mine(2_017);
  await story.quiet();
  expect(bob.state.watches.size).toBe(0);
});

test("list says that a state is unconfirmed, until the peer confirms it", async () => {
  const { story, alice, bob } = await restoredInTrouble();
  expect((await bob.view("alice")).problem).toContain("the peer has not confirmed it");
  await story.mine(30);
  story.heal(alice, bob);
  await story.wait(REDIAL_MS);
  expect((await bob.view("alice")).problem).toBeUndefined();
});

test("a forced close of an unconfirmed state is not reported as held back", async () => {
  const { story, bob } = await restoredInTrouble();
  await story.mine(30);
  story.chain.isSlow = true;
  const risking = { force: true, riskOldState: true };
  expect(await bob.withdraw("alice", risking)).toMatchObject({ problem: undefined });
  expect((await bob.view("alice")).problem).toBeUndefined();
});

test("a channel that had stopped before the backup needs no confirmation", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await alice.send("bob", { kind: "error", channelId: bob.channel("alice").id, text: "bye" });
  story.cut(alice, bob);
  await bob.perform(({ state }) => state.nodeRecord.update("self", { isRestored: true }));
  await bob.restart();
  await story.wait(10_000);
  await story.mine(4);
  expect(unspentPhaseOf(bob.channel("alice")).name).toBe("forceClosing");
});

test("a funder's backup is with the peer before its funding can be published", async () => {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  await story.link(alice, bob);
  const walletSat = alice.walletSat;
  story.cheat(alice, ({ kind }) => kind === "peer_storage" && alice.state.channels.size > 0 && []);
  await alice.deposit("bob", 50_000, { type: "lightning" });
  await alice.wipe();
  await story.wait(REDIAL_MS);
  await story.mine(2);
  expectGain(alice, walletSat, 0);
});

test("a backup that a later release has left with a peer is neither used nor replaced", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const blob = await bob.perform((step) => sealBackup(step, alice.key, '{"version":3}'));
  await alice.perform(({ state }) => state.peerBlobs.update("bob", { blob }));
  await alice.restart();
  await bob.wipe();
  await story.wait(10 * REDIAL_MS);
  expect(bob.said.match(/has format version 3.* its link stays down/g)).toHaveLength(1);
  expect([bob.state.links.size, alice.state.peerBlobs.get("bob").blob]).toEqual([0, blob]);
  expect(unspentPhaseOf(alice.channel("bob")).name).not.toBe("forceClosing");
});

test("a standard peer gets no backup until all channels have come back from the one it kept", async () => {
  const story = new Story();
  const withoutAmiko = (features) =>
    featuresOf(bitsOf(features).filter((bit) => bit !== evenBitOf("amiko") + 1));
  story.world.tamper = (_from, _to, message) => [
    message.kind === "init" ? { ...message, features: withoutAmiko(message.features) } : message,
  ];
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  await alice.connect(bob, { name: "bob" });
  for (const amountSat of [50_000, 60_000])
    await alice.deposit("bob", amountSat, { type: "lightning" });
  await story.wait(120_000);
  const start = story.sent.length;
  await alice.wipe();
  await alice.connect(bob, { name: "bob" });
  await story.wait(100);
  const first = story.sent
    .slice(start)
    .find(({ from, kind }) => from === "alice" && kind === "peer_storage");
  expect(channelsIn(alice, bob, first.blob)).toBe(2);
});
