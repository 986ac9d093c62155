import { expect, test } from "vitest";
import { addTotals } from "../small-network.js";
import { peerSoak } from "./run.js";
import { KINDS } from "./wire.js";

const SEEDS = 40;

test("a peer that misbehaves gains nothing, and the other links go on", async () => {
  let totals = {};
  for (let seed = 1; seed <= SEEDS; seed++) {
    const exercised = await peerSoak.totalsOfSeed(seed).catch((error) => {
      throw new Error(`${error.message}\n${peerSoak.replayHint(seed)}`, { cause: error });
    });
    totals = addTotals(exercised, totals);
  }
  // Every type of message has come out of turn, and she has cheated on both kinds of channel.
  expect(Object.keys(totals).filter((name) => totals[name] === 0)).toEqual([]);
  expect(Object.keys(totals)).toEqual(expect.arrayContaining(KINDS));
}, 180_000);
