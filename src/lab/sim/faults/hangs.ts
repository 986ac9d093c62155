import type { SimNode } from "../world/sim-node.js";
import type { FaultKind } from "./storm.js";

/** A node does nothing for an outage, as under SIGSTOP, and its connections stay open. */
export const hangs: FaultKind = (storm) => {
  const { random, down } = storm;
  const chance = random.pick([0, 0.003, 0.01]);

  function hang(node: SimNode): void {
    if (down.has(node)) return;
    storm.note("hangs", `${node.name} hangs.`);
    down.add(node);
    node.hang();
    storm.afterOutage(() => {
      storm.trace(`${node.name} goes on.`);
      down.delete(node);
      node.resume();
    });
  }

  return { onSend: (from, to) => storm.maybe(chance, () => hang(random.pick([from, to]))) };
};
