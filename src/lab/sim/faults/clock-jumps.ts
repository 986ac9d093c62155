import { DAY_MS, HOUR_MS } from "../../../base/times.js";
import { checkRoutesKnown } from "../routes-known.js";
import type { SimNode } from "../world/sim-node.js";
import type { FaultKind } from "./storm.js";

/** On both sides of each age at which something counts as too old, or too far ahead. */
const ERRORS_MS = [HOUR_MS / 30, 2 * HOUR_MS, 2 * DAY_MS, 8 * DAY_MS, 30 * DAY_MS, 365 * DAY_MS];

/** A node's clock is wrong for a while. A node that is down starts with the wrong time. */
export const clockJumps: FaultKind = (storm) => {
  const { world, random } = storm;
  const chance = random.pick([0, 0.003, 0.01]);
  const wrong = new Set<SimNode>();

  function jump(node: SimNode): void {
    if (wrong.has(node)) return;
    const errorMs = random.pick(ERRORS_MS) * random.pick([1, -1]);
    storm.note("clockJumps", `${node.name}'s clock jumps by ${errorMs / 1_000} s.`);
    wrong.add(node);
    node.setClock(errorMs);
    storm.afterOutage(() => {
      storm.trace(`${node.name}'s clock is right again.`);
      wrong.delete(node);
      node.setClock(0);
    });
  }

  return {
    onSend: (from, to) => storm.maybe(chance, () => jump(random.pick([from, to]))),
    finish: () => void (storm.counts.clockJumps > 0 && checkRoutesKnown(world)),
  };
};
