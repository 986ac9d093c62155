// Adding nodes, and taking them down and up.
import { refuse, type Result } from "../../base/result.js";
import { asTyped, plural, quoted } from "../../base/text.js";
import { parseName } from "../../wire/names.js";
import { LabNode, type Trap } from "../live/lab-node.js";
import { Lab } from "../live/lab.js";
import { removeNode } from "../live/removal.js";
import { settle } from "../live/settled.js";
import { nodeArgument, oneOf, presentSaid, type LabCommand, type Said } from "./parameters.js";

function parseNewName(text: string, lab: Lab): Result<string> {
  const name = parseName(text);
  if (!name.ok || !lab.nodes.has(name.value)) return name;
  return refuse(`There is a node ${quoted(name.value)} already. Choose another name.`);
}

export const add: LabCommand<{ name: string }, Said> = {
  name: "add",
  summary: "Start a new node",
  help: ["It gets a folder, a free port and a funded wallet."],
  examples: ["add dave"],
  parameters: [
    {
      name: "name",
      placeholder: "NAME",
      isRequired: true,
      help: "What to call it.",
      question: "Name of the node",
      parse: parseNewName,
    },
  ],
  async run(lab, { name }) {
    await lab.add([{ name, meetingPoints: [], externalMeetingPoints: [] }]);
    return {
      message: `${quoted(name)} is running.`,
      hint: `To give it a channel: link ${asTyped(name)} NODE`,
    };
  },
  present: presentSaid,
};

export const remove: LabCommand<{ node: LabNode }, Said & { closed: number }> = {
  name: "remove",
  summary: "Close a node's channels, and take it out of the lab",
  group: "lab",
  help: [
    "Its faults end, and what it holds is failed back. Its folder stays until the lab ends. To have it vanish with its channels open, use kill.",
  ],
  examples: ["remove dave"],
  parameters: [
    nodeArgument("node", "The node to remove.", "Choose a node to remove (leave empty to abort)"),
  ],
  async run(lab, { node }) {
    const closed = await removeNode(lab, node);
    const hosted = node.state.meetingPoints.all().map(({ name }) => name);
    const missed = hosted.find((point) =>
      [...lab.nodes.values()].some(({ entry }) => entry.externalMeetingPoints.includes(point)),
    );
    return {
      closed,
      message: `${quoted(node.name)} has closed ${plural(closed, "channel")}, and is removed.`,
      hint:
        missed &&
        `Others were paid through its meeting point. To host it elsewhere: NODE makemeetingpoint ${asTyped(missed)}`,
    };
  },
  present: presentSaid,
};

export const stop: LabCommand<{ node: LabNode }, Said> = {
  name: "stop",
  summary: "Stop a node cleanly",
  group: "faults",
  help: ["Its folder stays, and start brings it back."],
  examples: ["stop bob"],
  parameters: [
    nodeArgument("node", "The node to stop.", "Choose a node to stop (leave empty to abort)"),
  ],
  async run(lab, { node }) {
    await node.stop();
    await settle(lab);
    return {
      message: `${quoted(node.name)} is ${node.status}.`,
      hint: `To bring it back: start ${asTyped(node.name)}`,
    };
  },
  present: presentSaid,
};

export const kill: LabCommand<{ node: LabNode; at?: Trap }, Said> = {
  name: "kill",
  summary: "Crash a node, now or in the middle of a payment",
  group: "faults",
  help: ["Like a power cut: what it has not stored is lost, and nothing more leaves it."],
  examples: ["kill bob", "kill bob --at preimage"],
  parameters: [
    nodeArgument("node", "The node to crash.", "Choose a node to kill (leave empty to abort)"),
    {
      name: "at",
      isOption: true,
      help: "Not now, but just before it next sends that.",
      ...oneOf<Trap>(["lock", "preimage"]),
    },
  ],
  async run(lab, { node, at }) {
    if (at && node.status === "running") {
      node.trap = at;
      return { message: `${quoted(node.name)} will crash just before it next sends a ${at}.` };
    }
    await node.kill();
    await settle(lab);
    return {
      message: `${quoted(node.name)} is ${node.status}.`,
      hint: `To bring it back: start ${asTyped(node.name)}`,
    };
  },
  present: presentSaid,
};

export const start: LabCommand<{ node: LabNode }, Said> = {
  name: "start",
  summary: "Start a node that was stopped or killed",
  group: "faults",
  help: ["It returns once its links are back, and it has read the blocks that it missed."],
  examples: ["start bob"],
  parameters: [
    nodeArgument("node", "The node to start.", "Choose a node to start (leave empty to abort)"),
  ],
  async run(lab, { node }) {
    await node.start();
    await settle(lab);
    return { message: `${quoted(node.name)} is running.` };
  },
  present: presentSaid,
};
