// Lets a line at the lab's prompt begin with a node's name.
import { nearest } from "../../base/nearest.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { wrap } from "../../base/text-width.js";
import { withoutFiles, type Command, type Input } from "../../commands/command.js";
import { COMMANDS } from "../../commands/commands.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { Word } from "../../ui/word.js";
import { withBuiltIns } from "../../ui/built-ins.js";
import type { Addressed, Directory, HostCommand } from "../../ui/host.js";
import { termList } from "../../ui/layout.js";
import { DEFAULT_COLUMNS } from "../../ui/repl/screen.js";
import { looksLikeInvoice } from "../../wire/invoice/find-invoice.js";
import { recognise } from "../../wire/pasted/recognise.js";
import { Lab, REBUILDING } from "../live/lab.js";
import { settle, spreadGossip } from "../live/settled.js";
import { LAB_COMMANDS } from "./lab-commands.js";
import { LESSON_COMMANDS } from "./lessons.js";
import { parseNode } from "./parameters.js";

const BUILT_INS = ["help", "license", "exit", "quit"];
/** A network file may come from anyone, so its steps reach no file and no server. */
const NOT_IN_STEPS = ["save", "env", "webhook", "nwc", "makelink", "connect", "backup"];
/** A node's own `pay` would call the host that a URL names. The lab's takes names. */
const NOT_FOR_NODES_IN_STEPS = [...NOT_IN_STEPS, "pay"];
/** The lab's commands that may follow the node that they are about: `bob stop` is `stop bob`. */
const ABOUT_A_NODE = [
  ...["stop", "kill", "start", "link", "cut", "heal", "cheat", "env"],
  ...["delay", "flaky", "hold", "release", "fail", "remove", "pause", "resume"],
];
const GUIDE =
  "A line that begins with a node's name is for that node, which has all the commands of its own prompt:";
const EXAMPLES = [
  ["alice pay carol 5000", "requests and pays in one go"],
  ["alice getbalance", "and likewise links, history, deposit, withdraw…"],
  ["alice help all", "lists them"],
  ["@mine list", "for a node that is named like a command"],
] as const;

const sendsOnion = ({ name }: Command, { url }: Input): boolean =>
  name === "keysend" ||
  (name === "pay" && ["hash", "offerId"].some((field) => field in (url as object)));

/**
 * Wraps a command so that it waits until the network is at rest. A script's next line then finds
 * the other nodes done as well.
 */
function settling(lab: Lab, command: Command): HostCommand {
  return {
    ...command,
    async run(node: AmikoNode, input, dialogue) {
      if (sendsOnion(command, input))
        await spreadGossip(lab, lab.nodeWithKey(node.config.publicKey)!);
      const result = await command.run(node, input, dialogue);
      await settle(lab);
      return result;
    },
  };
}

export function labCommands({ areSteps = false } = {}): readonly HostCommand[] {
  return LAB_COMMANDS.filter(
    (each) => !areSteps || !(NOT_IN_STEPS.includes(each.name) || LESSON_COMMANDS.includes(each)),
  );
}

export function directoryOf(lab: Lab, { areSteps = false } = {}): Directory {
  const commands = labCommands({ areSteps });
  const allowed = COMMANDS.filter(
    ({ name }) => !areSteps || !NOT_FOR_NODES_IN_STEPS.includes(name),
  );
  const forNodes = withBuiltIns(
    allowed.map((each) => settling(lab, areSteps ? withoutFiles(each) : each)),
    { columns: () => DEFAULT_COLUMNS, leave: () => undefined },
  ).filter(({ name }) => name !== "exit" && name !== "quit");
  const own = (words: readonly Word[]): Result<Addressed> => ok({ host: lab, commands, words });

  function route(words: readonly Word[]): Result<Addressed> | undefined {
    const isBuiltIn = BUILT_INS.includes(words[0]?.text.toLowerCase() ?? "");
    if (lab.isRebuilding && !areSteps && !isBuiltIn) return refuse(REBUILDING);
    const routed = address(words);
    if (isBuiltIn || routed?.ok === false) return routed;
    const name = (routed?.value.words ?? words)[0]?.text.toLowerCase();
    const isBound = [...COMMANDS, ...labCommands()].some(
      (each) => each.name === name && !LESSON_COMMANDS.some((move) => move === each),
    );
    const refusal = isBound && lab.lesson?.refusalOf(name!);
    return refusal ? refuse(refusal) : routed;
  }

  /** What Enter alone does. */
  function goOn(): Result<Addressed> | undefined {
    const { lesson, course } = lab;
    if (!lesson || areSteps || (lesson.isOver && !course?.hasNext)) return undefined;
    return own([{ text: lesson.isAstray && lesson.hasWarned ? "retry" : "next" }]);
  }

  function address([first, ...rest]: readonly Word[]): Result<Addressed> | undefined {
    if (!first) return goOn();
    const word = first.text.toLowerCase();
    if (BUILT_INS.includes(word)) return undefined;
    const command = LAB_COMMANDS.find(({ name }) => name === word);
    // Nodes named like a lesson's moves, such as "back", stay in reach where those cannot be meant.
    const isNode =
      command && LESSON_COMMANDS.includes(command) && (areSteps || !lab.lesson) && lab.find(word);
    if (command && !isNode) return areSteps ? own([first, ...rest]) : undefined;
    const node = parseNode(first.text, lab);
    if (!node.ok) {
      if (COMMANDS.some(({ name }) => name === word))
        return refuse(`Say which node it is for: NODE ${word}`);
      const isMisspelt = nearest(first.text, [...lab.nodes.keys()]) !== undefined;
      return first.text.startsWith("@") || isMisspelt ? node : undefined;
    }

    const [verb = { text: "getbalance" }, ...words] = rest;
    const isUrl = words.some(
      ({ text }) => (recognise(text) || looksLikeInvoice(text)) && !lab.find(text),
    );
    const isAboutIt = ABOUT_A_NODE.includes(verb.text.toLowerCase());
    if (isAboutIt || (verb.text.toLowerCase() === "pay" && !isUrl)) {
      return own([verb, { text: node.value.name, isLiteral: true }, ...words]);
    }
    if (node.value.status !== "running") return refuse(node.value.absence);
    return ok({ host: node.value.node, commands: forNodes, words: [verb, ...words] });
  }

  return {
    route,
    names: () => [...lab.nodes.keys()],
    guide: (columns) => [...wrap(GUIDE, columns), ...termList(EXAMPLES, columns)],
  };
}
