import type { SimNode } from "../world/sim-node.js";
import type { FaultKind } from "./storm.js";

/** Two nodes lose what is under way between them, and stay apart for an outage. */
export const disconnects: FaultKind = (storm) => {
  const { world, weather } = storm;
  const chance = weather.outageChance * (1 - weather.crashShare);

  function cut(a: SimNode, b: SimNode): void {
    storm.note("disconnects", `${a.name} and ${b.name} are cut off from each other.`);
    world.network.cut(a.host, b.host);
    storm.afterOutage(() => world.network.heal(a.host, b.host));
  }

  return {
    onSend(from, to) {
      if (from !== to) storm.maybe(chance, () => cut(from, to));
    },
  };
};
