import { expect, test } from "vitest";
import { aliceAndOther } from "../../../support/other-nodes.js";

/** Alice funds a channel at one estimate, which then becomes another. */
async function estimateMoves(fromRate, toRate) {
  const { story, deposit } = await aliceAndOther();
  story.chain.estimates = () => fromRate;
  await story.mine();
  await deposit(1_000_000);
  await story.quiet();
  story.chain.estimates = () => toRate;
  const rates = () =>
    story.sent.filter(({ kind }) => kind === "update_fee").map((each) => each.satPerKiloWeight);
  return { story, rates };
}

test("a fall from 30 to 1 satoshi a virtual byte is followed by halves, one for each block", async () => {
  const { story, rates } = await estimateMoves(7_500, 253);
  await story.mine();
  await story.wait(300_000);
  expect(rates()).toEqual([3_125]);
  await story.mine(6);
  expect(rates()).toEqual([3_125, 1_563, 782, 391, 253]);
  await story.end();
});

// Eclair closes on a rate over ten times its own, which is never under 316.
test("an estimate that leaps for one block does not take the rate with it", async () => {
  const { story, rates } = await estimateMoves(253, 7_500);
  await story.mine();
  await story.wait(300_000);
  story.chain.estimates = () => 253;
  await story.mine(3);
  expect(rates()).toEqual([506, 253]);
});

test("a rise that lasts is reached within five blocks", async () => {
  const { story, rates } = await estimateMoves(253, 7_500);
  await story.mine(5);
  expect(rates()).toEqual([506, 1_012, 2_024, 4_048, 6_250]);
});
