import { expect, test } from "vitest";
import { unspentPhaseOf } from "../../../src/core/channels/lightning/phase.js";
import { aliceAndBob, expectGain, settledUnheard } from "../../support/lightning.js";
import { Story } from "../../support/story.js";

const REDIAL_MS = 30_000;

test.each(["alice", "bob"])(
  "when %s has only its key, an IOU channel resumes, with its trust",
  async (name) => {
    const story = new Story();
    const [alice, bob] = await story.line(["alice", "bob"]);
    await bob.run("trust", { link: "alice", amountSat: 40_000n });
    await alice.pays(bob, 30_000);
    await { alice, bob }[name].wipe();
    await story.wait(REDIAL_MS);

    expect([alice.balance(), bob.balance()]).toEqual([70_000, 30_000]);
    await alice.pays(bob, 10_000);
    expect(await alice.pay(await bob.request(1))).toMatchObject({ status: "cancelled" });
    await bob.withdraw("alice");
    expect(alice.payouts).toEqual([40_000]);
  },
);

test.each([
  ["alice", 70_000],
  ["bob", 30_000],
])(
  "when %s has only its key, the peer closes a Lightning channel, and its share is swept",
  async (name, shareSat) => {
    const { story, alice, bob } = await aliceAndBob();
    const lost = { alice, bob }[name];
    const walletSat = lost.walletSat;
    await story.mine(300);
    await lost.wipe();
    story.chain.isSlow = true;
    await story.wait(REDIAL_MS);
    const link = name === "alice" ? "bob" : "alice";
    await expect(lost.withdraw(link, { force: true })).rejects.toThrow("frozen");

    await story.mine(2);
    story.chain.mine(100);
    await story.quiet();
    expectGain(lost, walletSat, shareSat, name === "alice" ? 1_100 : 200);
    expect(await lost.view(link)).toMatchObject({ state: "closed", closedBy: "theirs" });
    expect(lost.said).not.toContain("DOES NOT RECOGNISE");
    await lost.restart();
    await story.wait(REDIAL_MS);
    expect(lost.state.channels.size).toBe(0);
  },
);

test("a share is found even if the peer has closed, and forgotten the channel, meanwhile", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const walletSat = bob.walletSat;
  bob.crash();
  await alice.withdraw("bob", { force: true });
  await story.mineUntil(() => alice.state.channels.size === 0);
  await alice.restart();
  await bob.wipe();
  await story.wait(REDIAL_MS);
  expectGain(bob, walletSat, 30_000, 200);
});

test("a hub gets every channel of every link back, of both kinds, under a name that is taken too", async () => {
  const story = new Story();
  const hub = await story.node("hub", { hosts: ["MP"] });
  const peers = [];
  for (const name of ["a", "b", "c"]) {
    peers.push(await story.node(name));
    await story.channel(peers.at(-1), hub, 50_000, "lightning");
    await peers.at(-1).pays(hub, 20_000);
    await peers.at(-1).deposit("hub", 500_000);
    await peers.at(-1).pays(hub, 100_000);
  }
  const walletSat = hub.walletSat;
  story.cut(peers[0], hub);
  await hub.wipe();
  await hub.run("makelink", { name: "a" });
  story.heal(peers[0], hub);
  await story.wait(REDIAL_MS);
  await story.mine(2);
  expectGain(hub, walletSat, 60_000, 600);
  expect([hub.balance("a-2"), hub.balance("b"), hub.balance("c")]).toEqual([
    100_000, 100_000, 100_000,
  ]);
  await peers[0].pays(hub, 1_000);
});

test("a Lightning channel that is newer than a backup is swept, and an older one goes on", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const restore = bob.backUp();
  story.stopCheckingBooks();
  await alice.deposit("bob", 50_000, { type: "lightning", push: 20_000n });
  const walletSat = bob.walletSat;
  await restore();
  await story.wait(REDIAL_MS);
  expectGain(bob, walletSat, 20_000, 200);
  await alice.pays(bob, 1_000);
});

test("a backup brings nothing back when it is altered, or shown by another node", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const mallory = await story.node("mallory");
  await story.link(mallory, bob);
  const { blob } = alice.state.peerBlobs.get("bob");
  await mallory.perform(({ state }) => state.peerBlobs.put("bob", { blob }));
  const flipped = blob.slice(0, 99) + (blob[99] === "0" ? "1" : "0") + blob.slice(100);
  await alice.perform(({ state }) => [
    state.peerBlobs.put("bob", { blob: flipped }),
    state.unwrittenBlobs.delete("bob"),
  ]);
  await bob.wipe();
  await story.wait(REDIAL_MS);
  expect(bob.state.links.size).toBe(0);
  expect(bob.said).toContain("returned a backup that is not this node's");
  expect(Buffer.from(blob, "hex").toString("latin1")).not.toMatch(/alice|keySeed/);
});

test("an old backup that a peer shows again does not bring a closed channel back", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const old = alice.state.peerBlobs.get("bob");
  await alice.withdraw("bob");
  await story.endOnChain();
  await alice.perform(({ state }) => state.peerBlobs.put("bob", old));
  await bob.restart();
  await story.wait(REDIAL_MS);
  expect(bob.state.channels.size).toBe(0);
});

test("a restored node does not publish by itself before its peer has confirmed its state", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await settledUnheard(story, alice, bob, 20_000);
  await bob.perform(({ state }) => state.nodeRecord.update("self", { isRestored: true }));
  await bob.restart();
  await story.wait(10_000);
  await story.mine(30);
  expect(unspentPhaseOf(bob.channel("alice")).name).not.toBe("forceClosing");
  expect(bob.said.match(/It is due to be closed, but is not/g)).toHaveLength(1);

  story.heal(alice, bob);
  await story.end();
  expect(bob.channel("alice")).toMatchObject({
    isFromBackup: undefined,
    ledger: { ourMsat: 50_000_000n },
  });
});
