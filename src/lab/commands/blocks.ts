// The chain, and cheating on it.
import { readDuration } from "../../base/duration.js";
import { UserError } from "../../base/errors.js";
import { ok, refuse } from "../../base/result.js";
import { plural, quoted } from "../../base/text.js";
import { formatMsat } from "../../bitcoin/amount.js";
import { formatFeeRate } from "../../bitcoin/fee-rate.js";
import { continuesFeeRate, parseFeeRate } from "../../commands/fee-rate-option.js";
import { parseCount } from "../../commands/parameters.js";
import { blocksToMine } from "../../commands/wallet/mine.js";
import { cheatOn } from "../live/cheats.js";
import { LabNode } from "../live/lab-node.js";
import { announceChannels, settle, settleAfterMining } from "../live/settled.js";
import { isOff, nodeArgument, presentSaid, type LabCommand, type Said } from "./parameters.js";

const AUTOMINE_SECONDS_MAX = 86_400;
/** A deeper one could undo a reward that has been spent, and nodes take a close for final then. */
const REORG_BLOCKS_MAX = 99;

export const mine: LabCommand<
  { blocks?: number },
  { blocks: number; height: number; absent: string[] }
> = {
  name: "mine",
  summary: "Mine blocks",
  help: ["It returns once every running node has acted on them."],
  examples: ["mine", "mine 144"],
  parameters: [blocksToMine],
  async run(lab, { blocks = 1 }) {
    await lab.chain.mine(blocks);
    await settleAfterMining(lab);
    const absent = [...lab.nodes.values()].filter(
      ({ status, state }) => status !== "running" && state.watches.size > 0,
    );
    return { blocks, height: await lab.chain.height(), absent: absent.map(({ name }) => name) };
  },
  present: ({ blocks, height, absent }) => ({
    lines: [`Mined ${plural(blocks, "block")}. The height is ${height}.`],
    hints:
      absent.length > 0
        ? [
            `Not running, and so not guarding its Lightning channels: ${absent.map(quoted).join(", ")}.`,
          ]
        : [],
  }),
};

export const automine: LabCommand<{ seconds: number }, Said> = {
  name: "automine",
  summary: "Mine a block every so many seconds",
  group: "lab",
  help: [],
  examples: ["automine 10", "automine off"],
  parameters: [
    {
      name: "seconds",
      type: "duration",
      placeholder: "SECONDS",
      isRequired: true,
      help: "The time between blocks, or off.",
      question: "Seconds between blocks (0 for none)",
      parse(text) {
        const seconds = readDuration(text.trim());
        if (/^\s*(0|off)\s*$/i.test(text) || (seconds >= 1 && seconds <= AUTOMINE_SECONDS_MAX))
          return ok(seconds);
        return refuse(`Type off, or from 1 to ${AUTOMINE_SECONDS_MAX} seconds.`);
      },
    },
  ],
  run(lab, { seconds }) {
    lab.automine(seconds);
    return Promise.resolve({
      message:
        seconds > 0
          ? `A block comes every ${plural(seconds, "second")}.`
          : "Blocks come only when you mine.",
    });
  },
  present: presentSaid,
};

export const reorg: LabCommand<{ blocks: number }, { blocks: number; height: number }> = {
  name: "reorg",
  summary: "Replace the last blocks with a longer branch",
  group: "faults",
  help: [
    "The new branch has one block more. Its first is empty, so each transaction confirms again a block later, and a channel that was funded there gets a new short id.",
  ],
  examples: ["reorg 3"],
  parameters: [
    {
      name: "blocks",
      type: "count",
      placeholder: "BLOCKS",
      isRequired: true,
      help: "How many to undo.",
      question: "Blocks to undo",
      parse: (text) => parseCount(text, "a number of blocks", 1, REORG_BLOCKS_MAX),
    },
  ],
  async run(lab, { blocks }) {
    await lab.faults.whileReorganising(async () => {
      const height = await lab.chain.height();
      if (blocks <= height) return lab.chain.reorganise(blocks);
      throw new UserError(
        `The chain has only ${plural(height, "block")}. Nothing was undone. Undo fewer, or mine first.`,
      );
    });
    await settle(lab);
    await announceChannels(lab);
    return { blocks, height: await lab.chain.height() };
  },
  present: ({ blocks, height }) => ({
    lines: [`Replaced ${plural(blocks, "block")} with ${blocks + 1}. The height is ${height}.`],
  }),
};

export const feerate: LabCommand<{ rate: number | "off" }, Said> = {
  name: "feerate",
  summary: "Set the fee estimate that every node gets",
  group: "faults",
  help: [
    "New transactions pay it, and channels move their commitments' rate toward it, a step at each block. Blocks still take what pays less.",
  ],
  examples: ["feerate 50", "feerate off"],
  parameters: [
    {
      name: "rate",
      type: "rate",
      placeholder: "SAT_PER_VB|off",
      isRequired: true,
      help: "Satoshi for each virtual byte, or off for the chain's own estimate.",
      question: "Fee rate (sat/vB, or off)",
      parse: (text) => (isOff(text) ? ok("off") : parseFeeRate(text)),
      continuesWith: continuesFeeRate,
    },
  ],
  async run(lab, { rate }) {
    await lab.faults.setFeeRate(rate === "off" ? undefined : rate);
    await settle(lab);
    return rate === "off"
      ? { message: "The nodes get the chain's own fee estimate." }
      : { message: `The fee estimate is ${formatFeeRate(rate)}.`, hint: "To end it: feerate off" };
  },
  present: presentSaid,
};

export const cheat: LabCommand<{ node: LabNode; victim: LabNode }, Said> = {
  name: "cheat",
  summary: "Have a node publish an old Lightning commitment",
  group: "faults",
  help: [
    "It goes back to the state in which its side was largest. Stop the victim first, to see what happens when nobody objects.",
  ],
  examples: ["cheat alice bob"],
  parameters: [
    nodeArgument("node", "The cheat.", "Choose the cheat (leave empty to abort)"),
    nodeArgument("victim", "Its peer.", "Choose its victim (leave empty to abort)"),
  ],
  async run(lab, { node, victim }) {
    const { claimedMsat, trueMsat, delayBlocks } = await cheatOn(node, victim);
    await settle(lab);
    return {
      message: `${quoted(node.name)} has published a commitment that gives it ${formatMsat(claimedMsat)}, where it had ${formatMsat(trueMsat)}.`,
      hint: `Once that is in a block, ${quoted(victim.name)} has ${delayBlocks} blocks to object.`,
    };
  },
  present: presentSaid,
};
