import { expect, test } from "vitest";
import { isClosing } from "../../../src/core/channels/channel.js";
import { aliceAndBob } from "../../support/lightning.js";
import { Story } from "../../support/story.js";

/** What `withdraw` shows before it asks. The answer is no. */
async function detailsOf(person, link, more = {}) {
  let told;
  const order = { link, channel: person.channel(link), ...more };
  await person.run("withdraw", order, async (_question, details) => !(told = details));
  return told.join(" ");
}

async function aliceOwesBob() {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  await alice.pays(bob, 30_000);
  return { story, alice, bob };
}

test("a Lightning close pays the rate that is named", async () => {
  const { story, alice } = await aliceAndBob();
  expect(await detailsOf(alice, "bob", { feeRate: 1_250 })).toContain("about 845 satoshi");
  expect(await alice.withdraw("bob", { feeRate: 1_250 })).toMatchObject({ paid: 70_000 - 845 });
  await story.endOnChain();
});

test("so does an IOU's payout, whose fee then stays as it is", async () => {
  const { story, alice } = await aliceOwesBob();
  const beforeSat = story.chain.feesPaidSat;
  story.chain.isSlow = true;
  expect(await detailsOf(alice, "bob", { feeRate: 5_000 })).toContain("about 2,810 satoshi");
  await alice.withdraw("bob", { feeRate: 5_000 });
  await expect(alice.withdraw("bob", { feeRate: 6_000 })).rejects.toThrow("cannot be changed");
  await story.mine(6);
  expect(Number(story.chain.feesPaidSat - beforeSat)).toBeCloseTo(2_810, -2);
  await story.end();
});

test("a rate that would do nothing is refused", async () => {
  const iou = await aliceOwesBob();
  await expect(iou.bob.withdraw("alice", { feeRate: 1_250 })).rejects.toThrow("The peer pays");
  const { alice } = await aliceAndBob();
  await expect(alice.withdraw("bob", { feeRate: 1_250, force: true })).rejects.toThrow(
    "Nothing was withdrawn. A forced close follows the chain's estimate",
  );
  expect(isClosing(alice.channel("bob"))).toBe(false);
});

test.for([
  ["Lightning", aliceAndBob, 75_000, "the fee would be 50,700 satoshi, to withdraw 70,000"],
  ["Lightning", aliceAndBob, 125_000, "the fee would be 84,500 satoshi, and your side is 70,000"],
  ["IOU", aliceOwesBob, 50_000, "the fee would be 28,100 satoshi, to withdraw 30,000"],
])("an absurd fee on a %s channel is refused", async ([, open, feeRate, why]) => {
  const { alice } = await open();
  await expect(alice.withdraw("bob", { feeRate })).rejects.toThrow(why);
  expect(isClosing(alice.channel("bob"))).toBe(false);
});

test.for([aliceAndBob, aliceOwesBob])("the payer is told of the fallback rate", async (open) => {
  const { story, alice, bob } = await open();
  const note = "no fee estimate, so this uses the fallback rate of 1 sat/vB";
  expect(await detailsOf(alice, "bob")).not.toContain(note);
  story.chain.hasEstimates = false;
  await story.mine();
  expect(await detailsOf(alice, "bob")).toContain(note);
  expect(await detailsOf(alice, "bob", { feeRate: 500 })).not.toContain(note);
  expect(await detailsOf(bob, "alice")).not.toContain(note);
});
