// Pausing the chain or a node, so that an event waits until it is wanted.
import { ok } from "../../base/result.js";
import { asTyped, quoted } from "../../base/text.js";
import type { Parameter } from "../../commands/command.js";
import type { LabNode } from "../live/lab-node.js";
import type { Lab } from "../live/lab.js";
import { settle } from "../live/settled.js";
import { parseNode, presentSaid, type LabCommand, type Said } from "./parameters.js";

interface Target {
  readonly what: LabNode | "chain";
}

const WHAT: Parameter<Lab> = {
  name: "what",
  placeholder: "chain|NODE",
  isRequired: true,
  help: 'The chain, or a node. A node that is named so is "@chain".',
  question: "Choose the chain or a node (leave empty to abort)",
  choices: (lab) =>
    Promise.resolve(["chain", ...lab.nodes.keys()].map((text) => ({ label: text, text }))),
  parse: (text, lab) =>
    text.trim().toLowerCase() === "chain" ? ok("chain") : parseNode(text, lab),
};

export const pause: LabCommand<Target, Said> = {
  name: "pause",
  summary: "Hold the chain still, or keep new blocks from a node",
  group: "faults",
  help: [
    "While the chain is paused, blocks come only from mine, and a transaction waits for the next one.",
    "A paused node stays connected, but sees no new block, and so acts on none. To keep payments waiting at it, use hold.",
  ],
  examples: ["pause chain", "pause bob"],
  parameters: [WHAT],
  async run(lab, { what }) {
    await settle(lab);
    const { pauses } = lab.faults;
    if (what === "chain") {
      pauses.isChainPaused = true;
      return {
        message: "The chain is paused: blocks come only when you mine.",
        hint: "To end it: resume chain",
      };
    }
    pauses.nodes.add(what);
    return {
      message: `${quoted(what.name)} is paused, and reads no new block.`,
      hint: `To end it: resume ${asTyped(what.name)}`,
    };
  },
  present: presentSaid,
};

export const resume: LabCommand<Target, Said> = {
  name: "resume",
  summary: "End a pause",
  group: "faults",
  help: ["It returns once the nodes have acted on what they missed."],
  examples: ["resume chain", "resume bob"],
  parameters: [WHAT],
  async run(lab, { what }) {
    const { pauses } = lab.faults;
    const wasPaused = what === "chain" ? pauses.isChainPaused : pauses.nodes.delete(what);
    if (what === "chain") {
      pauses.isChainPaused = false;
      await lab.chain.mempool?.mine();
    }
    await settle(lab);
    const who = what === "chain" ? "The chain" : quoted(what.name);
    return { message: `${who} ${wasPaused ? "is no longer paused" : "was not paused"}.` };
  },
  present: presentSaid,
};
