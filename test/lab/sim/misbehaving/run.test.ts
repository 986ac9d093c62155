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
  // The runs have had payments with her, and a false message of every type.
  expect(
    [...KINDS, "paymentsWithHer", "byTrampoline", "paymentsByOffer"].filter(
      (name) => !(totals[name] > 0),
    ),
  ).toEqual([]);
}, 180_000);
