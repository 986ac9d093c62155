// Alice is guarded by a tower, and Bob cheats her.
import { build, completed } from "../../src/core/channels/lightning/commitments.js";
import type { LightningChannel } from "../../src/core/records/schemas/lightning-channel.js";
import { Story, type Person } from "./story.js";

/** Longer than a round's pause, and than the longest wait for the next call. */
export const CATCH_UP_MS = 70_000;

export const addTower = (person: Person, tower: Person) =>
  person.run("addtower", { address: { key: tower.key, endpoint: tower.sim.config.endpoint } });

export const towerOf = async (person: Person, position = 0) =>
  (await person.run("towers")).towers[position];

/** Bob has deposited it all. */
export async function guardedPair({ hasTower = true, amountSat = 1_000_000 } = {}) {
  const story = new Story();
  const alice = await story.node("alice", { hosts: ["MP"] });
  const bob = await story.node("bob");
  const tower = await story.node("tower", { servesAsTower: true });
  if (hasTower) await addTower(alice, tower);
  await story.channel(bob, alice, amountSat, "lightning");
  return { story, alice, bob, tower };
}

/** What it returns publishes the commitment that Bob has stored now, without his node. */
export function keepCommitment(story: Story, bob: Person) {
  const old = bob.sim.disk.all<LightningChannel>("channels")[0];
  return () => {
    story.audit.cheats.add(bob.sim);
    story.stopCheckingBooks();
    bob.crash();
    const { transaction } = build(old, "ours", old.localCommit);
    story.chain.submit(completed(bob.sim.config, old, transaction, old.localCommit.signature));
    return old.localCommit;
  };
}

/** Bob pays 700,000, and Alice goes away once her tower is up to date. */
export async function payAndLeave({ story, alice, bob }) {
  const cheat = keepCommitment(story, bob);
  await bob.pays(alice, 700_000);
  await story.wait(CATCH_UP_MS);
  alice.crash();
  return cheat;
}
