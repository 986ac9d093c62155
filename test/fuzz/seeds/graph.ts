import { edit, EDIT } from "../damage.js";
import type { Seeds } from "../target.js";
import { REAL, REAL_BLOCKS } from "../targets/graph.js";

export function seeds(): Seeds {
  const [header, ...blocks] = REAL_BLOCKS;
  return {
    file: [REAL],
    damagedFile: [edit(EDIT.zero, REAL.length, 9), edit(EDIT.change, 0, 0x7b)],
    header: [header],
    block: blocks,
  };
}

/** The last three are the types of the gossip messages. */
export const words = [
  '{"format":"amikopay-graph"',
  '"version":',
  "\x01\x00",
  "\x01\x01",
  "\x01\x02",
];
