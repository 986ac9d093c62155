// What a node is told of its tower must be so, also after the rare turns.
import { expect, test } from "vitest";
import {
  CATCH_UP_MS,
  addTower,
  guardedPair,
  keepCommitment,
  towerOf,
} from "../../support/towers.js";

test.each(["has lost its disk", "was away"])(
  "a tower that %s guards a channel whose close is reorganised away",
  async (how) => {
    const { story, alice, bob, tower } = await guardedPair();
    const cheat = keepCommitment(story, bob);
    if (how === "was away") tower.crash();
    await bob.pays(alice, 700_000);
    await story.wait(CATCH_UP_MS);
    const walletSat = alice.walletSat;
    if (how !== "was away") tower.crash();
    tower.sim.shelf.wipe();
    const { height } = story.chain;
    await bob.withdraw("alice");
    await story.mine(7);
    expect(await alice.view("bob")).toMatchObject({ state: "closed" });
    await tower.start();
    await story.wait(CATCH_UP_MS);

    alice.crash();
    bob.crash();
    story.stopCheckingBooks();
    story.chain.isSlow = true;
    story.chain.reorganise(story.chain.height - height, { dropTransactions: true });
    cheat();
    await story.mine(3);
    expect(alice.walletSat - walletSat).toBeGreaterThan(990_000);
  },
);

test.each(["an old backup", "the key file"])(
  "a node that is back from %s is not told that a new tower is up to date",
  async (source) => {
    const { story, alice, bob } = await guardedPair();
    const restore = alice.backUp();
    await bob.pays(alice, 700_000);
    await story.wait(CATCH_UP_MS);
    story.stopCheckingBooks();
    story.chain.isSlow = true;
    await (source === "an old backup" ? restore() : alice.wipe());
    await story.wait(CATCH_UP_MS);
    const view = await addTower(alice, await story.node("next", { servesAsTower: true }));
    expect(view.channels).toMatchObject([{ stateLost: true }]);
  },
);

test.each(["its peer is away", "its peer has returned it"])(
  "removetower leaves the only penalties of a channel whose state is lost, when %s",
  async (how) => {
    const { story, alice, bob, tower } = await guardedPair();
    const cheat = keepCommitment(story, bob);
    await bob.pays(alice, 700_000);
    await story.wait(CATCH_UP_MS);
    story.stopCheckingBooks();
    story.chain.isSlow = true;
    if (how === "its peer is away") bob.crash();
    await alice.wipe();
    await addTower(alice, tower);
    await story.wait(CATCH_UP_MS);
    await alice.run("removetower", { key: tower.key });
    await story.wait(CATCH_UP_MS);
    const walletSat = alice.walletSat;
    alice.crash();
    story.chain.dropMempool();
    cheat();
    await story.mine(3);
    expect(alice.walletSat - walletSat).toBeGreaterThan(990_000);
  },
);

test("a tower that goes blind again soon after it was back is warned of again", async () => {
  const { story, alice, tower } = await guardedPair();
  const warnings = () => alice.said.split("See: towers").length - 1;
  const until = async (isBlind) => {
    if (isBlind) story.chain.downFor.add(tower.sim.host);
    else story.chain.downFor.clear();
    await tower.restart();
    await story.wait(10_000);
    expect((await towerOf(alice)).problem !== undefined).toBe(isBlind);
  };
  await until(true);
  await until(false);
  await until(true);
  await story.wait(2 * CATCH_UP_MS);
  expect(warnings()).toBe(2);
});

test("a tower that goes away soon after another warning is warned of too", async () => {
  const { story, alice, tower } = await guardedPair();
  story.chain.downFor.add(tower.sim.host);
  await tower.restart();
  await story.wait(10_000);
  story.chain.downFor.clear();
  await story.wait(5_000);
  tower.crash();
  await story.wait(3 * CATCH_UP_MS);
  expect(alice.said.split("See: towers").length - 1).toBe(2);
});

test("a channel that is far behind does not hold up what another revokes meanwhile", async () => {
  const { story, alice, bob, tower } = await guardedPair();
  const carol = await story.node("carol");
  await story.channel(carol, alice, 100_000, "lightning");
  tower.crash();
  // Three messages of slips.
  for (let count = 0; count < 81; count++) await bob.pays(alice, 2_000);
  await tower.start();
  const boxes = () => story.sent.flatMap(({ kind, box }) => (kind === "tower_store" ? [box] : []));
  await story.world.runUntil(() => boxes().length > 0);
  tower.sim.hang();
  await carol.pays(alice, 2_000);
  tower.sim.resume();
  await story.wait(CATCH_UP_MS);
  expect(await towerOf(alice)).toMatchObject({ behind: 0 });
  expect(boxes().at(-1)).toBe(boxes()[0]);
});
