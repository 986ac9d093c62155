import { plural } from "../base/text.js";
import { onEvent } from "../core/dispatch.js";
import type { State } from "../core/state.js";
import { MINE_BLOCKS_MAX } from "../node/ports/chain.js";
import type { Command } from "./command.js";
import { parseCount } from "./parameters.js";

const LOOK_WAIT_MS = 5_000;

/** So that a script's next line sees the withdrawals that the blocks have confirmed. */
function isDoneLooking(state: State): true | undefined {
  return state.settlingChannels.all().every((each) => each.publishing !== "under-way") || undefined;
}

export const mine: Command<{ blocks?: number }, { blocks: number; height: number }> = {
  name: "mine",
  summary: "Mine blocks on the dummy chain or regtest",
  help: [
    "The dummy chain mines each transaction by itself. On regtest a withdrawal waits for a " +
      "block, and the rewards go to your wallet: mine 101 gives a new wallet coins to spend.",
  ],
  examples: ["mine", "mine 101"],
  parameters: [
    {
      name: "blocks",
      placeholder: "BLOCKS",
      help: "How many; 1 unless you say.",
      parse: (text) => parseCount(text, "a number of blocks", 1, MINE_BLOCKS_MAX),
    },
  ],
  async run(node, { blocks = 1 }, dialogue) {
    dialogue.waitingFor("the blocks");
    const height = await node.chain.mine(blocks);
    await node.perform((step) => onEvent(step, { kind: "newBlock" }));
    await node.until(isDoneLooking, LOOK_WAIT_MS);
    return { blocks, height };
  },
  present: ({ blocks, height }) => ({
    lines: [`Mined ${plural(blocks, "block")}. The height is ${height}.`],
    hints: ["getbalance shows your wallet, and list the withdrawals that have confirmed."],
  }),
};
