// Each leaves Alice with enough in a channel to Bob, and unable to send 5,000 satoshi of it.
// The payee is Bob, unless it names another.
import type { Story } from "../../support/story.js";
import { drop, keysendTo, line, linked, stopBitcoind, type Trials } from "./steps.js";

const LIGHTNING = { link: "bob", type: "lightning", amountSat: 100_000n };

export const HINDRANCES = {
  async "chain-unreachable"(story: Story) {
    const people = await line(story, "lightning");
    await stopBitcoind(people.alice);
    return people;
  },
  async "chain-unread"(story: Story) {
    const people = await line(story, "lightning");
    const { chain } = story;
    const [pruned, block] = [chain.height + 1, chain.block.bind(chain)];
    chain.block = (height) => {
      if (height === pruned) throw new Error("It has been pruned.");
      return block(height);
    };
    chain.mine(2);
    await story.wait(60_000);
    return people;
  },
  async "link-down"(story: Story) {
    const { alice, bob, carol } = await line(story, "iou", "iou");
    story.cut(alice, bob);
    await story.wait(120_000);
    return { alice, payee: carol };
  },
  async "link-silent"(story: Story) {
    const { alice, bob, carol } = await line(story, "iou", "iou");
    bob.sim.hang();
    void alice.begin("keysend", keysendTo(bob, 1));
    await story.wait(5_000);
    return { alice, payee: carol };
  },
  async "funding-unconfirmed"(story: Story) {
    const people = await linked(story);
    story.chain.isSlow = true;
    await people.alice.run("deposit", LIGHTNING);
    return people;
  },
  async "funding-refused"(story: Story) {
    const people = await linked(story);
    const depositing = people.alice.begin("deposit", LIGHTNING);
    await story.untilSent(people.alice, "funding_created");
    story.chain.mempoolFloor = 5_000;
    await story.world.complete(depositing);
    return people;
  },
  async "funding-undone"(story: Story) {
    const people = await linked(story);
    await people.alice.run("deposit", LIGHTNING);
    await story.quiet();
    story.chain.isSlow = true;
    story.chain.reorganise(1);
    await story.quiet();
    return people;
  },
  async "funding-overdue"(story: Story) {
    const alice = await story.node("alice");
    const bob = await story.node("bob", { hosts: ["MP"], zeroConfPeers: [alice.key] });
    story.chain.minerFloor = 5_000;
    await story.channel(alice, bob, 100_000, "lightning");
    await story.mine(36);
    return { alice, bob };
  },
  async "channel-awaits-peer"(story: Story) {
    const people = await linked(story);
    drop(story, people.bob, "channel_ready");
    await people.alice.run("deposit", LIGHTNING);
    return people;
  },
  async "channel-disputed"(story: Story) {
    const { alice, bob } = await line(story, "iou");
    const signature = "11".repeat(64);
    story.stopCheckingBooks();
    story.cheat(bob, (each) => each.kind === "iou_commit" && [{ ...each, signature }]);
    await alice.run("keysend", keysendTo(bob, 1));
    return { alice, bob };
  },
  async "channel-closing"(story: Story) {
    const people = await line(story, "lightning");
    story.chain.isSlow = true;
    await people.alice.withdraw("bob");
    return people;
  },
  async "channel-awaits-peers-close"(story: Story) {
    const { alice, bob } = await line(story, "lightning");
    const goBack = alice.backUp();
    await alice.pays(bob, 1_000);
    story.chain.isSlow = true;
    await goBack();
    await story.wait(2_000);
    return { alice, bob };
  },
};

export function hindranceTrials(): Trials {
  const trials = Object.entries(HINDRANCES).map(([code, bringAbout]) => [
    code,
    async (story) => {
      const { alice, bob, payee = bob } = await bringAbout(story);
      return alice.pay(await payee.request(5_000));
    },
  ]);
  return Object.fromEntries(trials);
}
