// Some nodes talk as the first release does, so that one route has links of both sorts.
import { bitsOf, evenBitOf, featuresOf } from "../../../wire/features.js";
import { SeededRandom } from "../world/seeded-random.js";
import type { World } from "../world/world.js";

const SHORT_PAYMENTS_BIT = evenBitOf("shortPayments") + 1;
const RUNS_SHARE = 1 / 3;
const NODES_SHARE = 0.4;

/** Unlike the other faults, this one must begin before the nodes first connect. */
export function mixInOlderNodes(world: World, names: readonly string[], seed: number): void {
  const random = new SeededRandom(`older nodes ${seed}`);
  if (!random.chance(RUNS_SHARE)) return;
  const older = new Set(names.filter(() => random.chance(NODES_SHARE)));
  world.tamper = (from, to, message) => {
    if (message.kind !== "init" || !(older.has(from.name) || older.has(to.name))) return [message];
    const bits = bitsOf(message.features).filter((bit) => bit !== SHORT_PAYMENTS_BIT);
    return [{ ...message, features: featuresOf(bits) }];
  };
}
