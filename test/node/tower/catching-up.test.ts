import { expect, test } from "vitest";
import { encodeMessage } from "../../../src/wire/messages/messages.js";
import { Story } from "../../support/story.js";
import {
  addTower,
  CATCH_UP_MS,
  guardedPair,
  keepCommitment,
  towerOf,
} from "../../support/towers.js";

test("towers shows how far behind a tower is, also after a restart, and it catches up", async () => {
  const { story, alice, bob, tower } = await guardedPair();
  await bob.pays(alice, 10_000);
  await story.wait(CATCH_UP_MS);
  expect(await towerOf(alice)).toMatchObject({ connected: true, covered: 2, behind: 0 });

  tower.crash();
  await bob.pays(alice, 10_000);
  await bob.pays(alice, 10_000);
  await alice.restart();
  await story.wait(CATCH_UP_MS);
  expect(await towerOf(alice)).toMatchObject({ connected: false, covered: 2, behind: 4 });
  expect(alice.said).toContain("towers");

  await tower.start();
  await story.wait(CATCH_UP_MS);
  expect(await towerOf(alice)).toMatchObject({ connected: true, covered: 6, behind: 0 });
  // One for each delayed output and each lock: none was sent twice.
  expect((await tower.run("towers")).serving).toMatchObject({ clients: 1, bytes: 9 * 512 });
});

test.each(["has lost its disk", "is added later"])(
  "a tower that %s gets all again",
  async (how) => {
    const { story, alice, bob, tower } = await guardedPair();
    const cheat = keepCommitment(story, bob);
    await bob.pays(alice, 700_000);
    await story.wait(CATCH_UP_MS);
    tower.crash();
    tower.sim.shelf.wipe();
    if (how === "is added later")
      await addTower(alice, await story.node("next", { servesAsTower: true }));
    else await tower.start();
    await story.wait(CATCH_UP_MS);
    const walletSat = alice.walletSat;
    alice.crash();
    cheat();
    await story.mine(2);
    expect(alice.walletSat - walletSat).toBeGreaterThan(990_000);
  },
);

test("what was revoked without a tower is shown as not covered, and the rest is covered", async () => {
  const { story, alice, bob, tower } = await guardedPair({ hasTower: false });
  await bob.pays(alice, 100_000);
  const cheat = keepCommitment(story, bob);
  expect(await addTower(alice, tower)).toMatchObject({ covered: 0, behind: 0, uncovered: 2 });
  await bob.pays(alice, 600_000);
  await story.wait(CATCH_UP_MS);
  await alice.restart();
  await story.wait(CATCH_UP_MS);
  expect(await towerOf(alice)).toMatchObject({ covered: 2, behind: 0, uncovered: 2 });
  const walletSat = alice.walletSat;
  alice.crash();
  cheat();
  await story.mine(2);
  expect(alice.walletSat - walletSat).toBeGreaterThan(890_000);
});

test("a client that has lost its state does not free the box of a channel that it has forgotten", async () => {
  const { story, alice, bob, tower } = await guardedPair();
  const cheat = keepCommitment(story, bob);
  await bob.pays(alice, 700_000);
  await story.wait(CATCH_UP_MS);
  bob.crash();
  await alice.wipe();
  await addTower(alice, tower);
  await story.wait(CATCH_UP_MS);
  const walletSat = alice.walletSat;
  cheat();
  await story.mine(2);
  expect(alice.walletSat - walletSat).toBeGreaterThan(990_000);
});

test("a box is freed once its close is beyond reorganisation, though the tower was away then", async () => {
  const { story, alice, bob, tower } = await guardedPair();
  await bob.pays(alice, 10_000);
  await bob.withdraw("alice");
  await story.mine(50);
  await story.wait(CATCH_UP_MS);
  expect(tower.sim.shelf.boxes.size).toBe(1);
  tower.crash();
  await story.mine(60);
  await alice.restart();
  await tower.start();
  await story.wait(CATCH_UP_MS);
  expect(tower.sim.shelf.boxes.size).toBe(0);
  expect(alice.state.towerCoverage.size).toBe(0);
});

test("removetower frees the tower's disk, and the node then stores nothing more for towers", async () => {
  const { story, alice, bob, tower } = await guardedPair();
  await bob.pays(alice, 10_000);
  await story.wait(CATCH_UP_MS);
  await alice.run("removetower", { key: tower.key });
  await bob.pays(alice, 10_000);
  await story.wait(CATCH_UP_MS);
  expect((await tower.run("towers")).serving).toMatchObject({ clients: 0, bytes: 0 });
  const kept = ({ sim }) => [...sim.disk.history.values()].filter(({ data }) => data.rest);
  expect([kept(alice).length, kept(bob).length]).toEqual([2, 0]);
  expect(alice.sim.disk.all("towerCoverage")).toEqual([]);
});

test("a tower costs its client no sync, and one that hangs delays no payment", async () => {
  const costOf = async (hasTower, hangs = false) => {
    const { story, alice, bob, tower } = await guardedPair({ hasTower });
    await story.wait(CATCH_UP_MS);
    if (hangs) tower.sim.hang();
    let syncs = 0;
    story.world.observers.add({ onCommitted: (node) => void (node === alice.sim && syncs++) });
    const url = await alice.request(10_000);
    const startMs = story.world.schedule.nowMs;
    await bob.run("pay", { url });
    const tookMs = story.world.schedule.nowMs - startMs;
    await story.wait(CATCH_UP_MS);
    return { syncs, tookMs };
  };
  const plain = await costOf(false);
  expect(await costOf(true)).toEqual(plain);
  expect(await costOf(true, true)).toEqual(plain);
});

test("nothing that a tower sees names the client or its channel, or is the same at another tower", async () => {
  const { story, alice, bob, tower } = await guardedPair();
  const other = await story.node("other", { servesAsTower: true });
  await addTower(alice, other);
  const txid = bob.channel("alice").localCommit.txid;
  await bob.pays(alice, 10_000);
  await story.wait(CATCH_UP_MS);
  const sentTo = ({ name }) => story.sent.filter(({ to, kind }) => to === name && kind !== "init");
  const seenBy = (person) =>
    sentTo(person)
      .map((message) => Buffer.from(encodeMessage(message as never)).toString("hex"))
      .join();
  const { id, sweepScript, funding } = alice.channel("bob");
  for (const secret of [alice.key, bob.key, id, sweepScript, funding.txid, txid])
    expect(seenBy(tower)).not.toContain(secret.slice(8, 24));
  expect(tower.state.connections.all().map(({ remoteKey }) => remoteKey)).not.toContain(alice.key);

  const names = sentTo(tower).flatMap(({ client, box, slips = [] }) => [client ?? box, ...slips]);
  expect(names.length).toBeGreaterThan(4);
  for (const name of names) expect(seenBy(other)).not.toContain(name.slice(0, 16));
});

test("a private node shows its tower none of its keys, and is guarded", async () => {
  const story = new Story();
  const alice = await story.node("alice", { isPrivate: true, isTrampoline: false });
  const bob = await story.node("bob");
  const tower = await story.node("tower", { servesAsTower: true });
  await addTower(alice, tower);
  await alice.connect(bob, { name: "bob" });
  await alice.deposit("bob", 1_000_000, { type: "lightning" });
  await alice.pay(await bob.invoice(500_000));
  const cheat = keepCommitment(story, bob);
  await alice.pay(await bob.invoice(1_000));
  await story.wait(CATCH_UP_MS);
  const [{ remoteKey }] = tower.state.connections.all();
  expect([alice.key, bob.state.links.all()[0].peerKey]).not.toContain(remoteKey);
  const walletSat = alice.walletSat;
  alice.crash();
  cheat();
  await story.mine(2);
  expect(alice.walletSat - walletSat).toBeGreaterThan(499_000);
});

test("a tower that cannot read the chain says so", async () => {
  const { story, alice, tower } = await guardedPair();
  story.chain.downFor.add(tower.sim.host);
  await story.wait(CATCH_UP_MS);
  expect(await towerOf(alice)).toMatchObject({
    connected: true,
    problem: expect.stringContaining("chain"),
  });
  story.chain.downFor.clear();
  await story.wait(CATCH_UP_MS);
  expect((await towerOf(alice)).problem).toBeUndefined();
});

test("addtower changes nothing for a node that is no tower, is away, or is this one", async () => {
  const { story, alice, bob, tower } = await guardedPair();
  await expect(addTower(alice, bob)).rejects.toThrow("[tower] serve");
  await expect(addTower(alice, alice)).rejects.toThrow("own key");
  const address = { key: tower.key, endpoint: { host: "nowhere", port: 1 } };
  await expect(alice.run("addtower", { address })).rejects.toThrow("nowhere");
  await story.wait(CATCH_UP_MS);
  expect((await alice.run("towers")).towers).toMatchObject([{ key: tower.key, connected: true }]);
});
