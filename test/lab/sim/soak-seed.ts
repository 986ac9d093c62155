import { Violation } from "../../../src/lab/sim/world/world.js";
import { peerSoak } from "./misbehaving/run.js";
import { faultSoak } from "./small-network.js";

export const SOAKS = { faults: faultSoak, peer: peerSoak };

/** Resolves with what the seed has exercised, or with why it failed. */
export const attempt = (kind, seed, onTrace?) =>
  SOAKS[kind].totalsOfSeed(seed, onTrace).then(
    (totals) => ({ totals }),
    (error) => ({ failure: error instanceof Violation ? error.message : error.stack }),
  );
