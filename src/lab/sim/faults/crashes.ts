import type { SimNode } from "../world/sim-node.js";
import type { FaultKind } from "./storm.js";

/** A node loses what it has not synced, and starts again after an outage. */
export const crashes: FaultKind = (storm) => {
  const { world, random, weather, down } = storm;
  const chance = weather.outageChance * weather.crashShare;

  function crash(node: SimNode): void {
    if (down.has(node)) return;
    storm.note("crashes", `${node.name} crashes.`);
    down.add(node);
    node.crash();
    storm.afterOutage(() => {
      storm.trace(`${node.name} starts.`);
      down.delete(node);
      world.inBackground(node.start());
    });
  }

  return {
    onSend: (from, to) => storm.maybe(chance, () => crash(random.pick([from, to]))),
    onCommitted: (node) => storm.maybe(chance, () => crash(node)),
  };
};
