import { UserError } from "../../base/errors.js";
import { plural, quoted } from "../../base/text.js";
import { isSigning } from "../../core/api/queries/channels.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { MINE_BLOCKS_MAX, type GuardList, type TestChainControls } from "../../node/ports/chain.js";
import type { Command, Parameter } from "../command.js";
import { parseCount } from "../parameters.js";

/** So that a script's next line sees all that the blocks have brought about. */
const CATCH_UP_WAIT_MS = 30_000;
const SIGNING_WAIT_MS = 2_000;
const NAMES_SHOWN_MAX = 5;

export const blocksToMine: Parameter<unknown> = {
  name: "blocks",
  type: "count",
  placeholder: "BLOCKS",
  help: "How many; 1 unless you say.",
  parse: (text) => parseCount(text, "a number of blocks", 1, MINE_BLOCKS_MAX),
};

async function controlsOf({ chain }: AmikoNode): Promise<TestChainControls> {
  const controls = await chain.testControls();
  if (controls) return controls;
  const { network } = (await chain.source.status()).identity;
  if (network === "regtest") {
    throw new UserError(
      "A server cannot mine. Use `bitcoin-cli -regtest -generate` at the bitcoind behind it.",
    );
  }
  throw new UserError(
    `Only the dummy chain and regtest can be mined on demand, and this node is on ${network}. ` +
      "Wait for its next block.",
  );
}

async function warnOfAbsentGuards(node: AmikoNode, guards: GuardList): Promise<void> {
  const names = await guards.absent();
  if (names.length === 0) return;
  const text =
    `${plural(names.length, "node")} with Lightning channels on this chain cannot watch these ` +
    `blocks, being stopped: ${names.slice(0, NAMES_SHOWN_MAX).map(quoted).join(", ")}. Locks expire and delays run out meanwhile, ` +
    `so start ${names.length === 1 ? "it" : "them"} again before you mine many more.`;
  await node.act((actions) => actions.warn(text));
}

export const mine: Command<{ blocks?: number }, { blocks: number; height: number }> = {
  name: "mine",
  summary: "Mine blocks on the dummy chain or regtest",
  group: "node",
  help: [
    "The dummy chain mines each transaction by itself. On regtest a withdrawal waits for a " +
      "block, and the rewards go to your wallet: mine 101 gives a new wallet coins to spend.",
  ],
  examples: ["mine", "mine 101"],
  parameters: [blocksToMine],
  async run(node, { blocks = 1 }, dialogue) {
    dialogue.waitingFor("the blocks");
    const controls = await controlsOf(node);
    if (controls.guards) await warnOfAbsentGuards(node, controls.guards);
    await node.until((state) => !isSigning(state) || undefined, SIGNING_WAIT_MS);
    const height = await controls.mine(blocks);
    await node.catchUp(CATCH_UP_WAIT_MS);
    return { blocks, height };
  },
  present: ({ blocks, height }) => ({
    lines: [`Mined ${plural(blocks, "block")}. The height is ${height}.`],
    hints: ["getbalance shows your wallet, and list the withdrawals that have confirmed."],
  }),
};
