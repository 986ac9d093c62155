import { expect, test } from "vitest";
import { addTotals } from "../small-network.js";
import { peerSoak } from "./run.js";
import { KINDS } from "./wire.js";

const SEEDS_MIN = 40;
/** Which seeds send which messages shifts whenever a type is added. */
const SEEDS_MAX = 80;
/** Payments with her, and a false message of every type. */
const WANTED = [...KINDS, "paymentsWithHer", "byTrampoline", "paymentsByOffer"];

test("a peer that misbehaves gains nothing, and the other links go on", async () => {
  let totals = {};
  const missing = () => WANTED.filter((name) => !(totals[name] > 0));
  for (let seed = 1; seed <= (missing().length > 0 ? SEEDS_MAX : SEEDS_MIN); seed++) {
    const exercised = await peerSoak.totalsOfSeed(seed).catch((error) => {
      throw new Error(`${error.message}\n${peerSoak.replayHint(seed)}`, { cause: error });
    });
    totals = addTotals(exercised, totals);
  }
  expect(missing()).toEqual([]);
}, 300_000);
