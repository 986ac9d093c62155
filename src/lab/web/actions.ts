// All that the page may ask for. Nothing here names a file or a server.
import { isDeepStrictEqual } from "node:util";
import * as v from "valibot";
import { UserError } from "../../base/errors.js";
import { callCommand, UNATTENDED } from "../../commands/call.js";
import { PLAIN_PAGE, type Command, type Dialogue } from "../../commands/command.js";
import { COMMANDS } from "../../commands/commands.js";
import { callLab, LAB_COMMANDS } from "../commands/lab-commands.js";
import { parseNode } from "../commands/parameters.js";
import type { LabNode } from "../live/lab-node.js";
import type { Lab } from "../live/lab.js";
import { commitmentsOf } from "../live/observers/chain/commitments.js";
import { settle } from "../live/settled.js";
import { channelHistory, nodeHistory } from "./histories.js";
import { LESSON_ACTIONS } from "./lesson-actions.js";
import type { Outcome } from "./messages.js";
import { inPageWords } from "./page-words.js";

type Action = (lab: Lab, fields: unknown) => Promise<Outcome>;

const FAULTS =
  "hold release fail delay flaky feerate traffic reorg remove cheat pause resume".split(" ");
const FROM_THE_PROMPT = [
  "pay",
  "add",
  "link",
  "stop",
  "kill",
  "start",
  "cut",
  "heal",
  "mine",
  ...FAULTS,
];

const HistoryOrder = v.strictObject({ node: v.string(), channelId: v.optional(v.string()) });
const LinkOrder = v.strictObject({ ends: v.strictTuple([v.string(), v.string()]) });
const WithdrawOrder = v.strictObject({
  node: v.string(),
  link: v.string(),
  channel: v.number(),
  force: v.optional(v.boolean()),
  agreed: v.optional(v.array(v.string())),
});

function checked<Order>(schema: v.GenericSchema<Order>, fields: unknown): Order {
  const parsed = v.safeParse(schema, fields);
  if (parsed.success) return parsed.output;
  const field = v.getDotPath(parsed.issues[0])?.slice(0, 40) ?? "";
  throw new UserError(`The field "${field}" is missing, unknown or wrong. Nothing was done.`);
}

function nodeNamed(lab: Lab, name: string): LabNode {
  const node = parseNode(name, lab);
  if (!node.ok) throw new UserError(node.error);
  return node.value;
}

function labAction(name: string): Action {
  const command = LAB_COMMANDS.find((each) => each.name === name)!;
  return async (lab, fields) => {
    const { lines, error } = command.present(await callLab(lab, name, fields), PLAIN_PAGE);
    return { lines, error };
  };
}

const history: Action = (lab, fields) => {
  const { node, channelId } = checked(HistoryOrder, fields);
  const end = nodeNamed(lab, node);
  return channelId === undefined ? nodeHistory(end) : channelHistory(end, channelId);
};

/** Of each Lightning channel that two nodes have, or have had. */
const commitments: Action = (lab, fields) => {
  const { ends } = checked(LinkOrder, fields);
  const channels = [...lab.chainNotes.lightning.values()].filter((channel) =>
    channel.ends.every((end) => ends.includes(end)),
  );
  return Promise.resolve({ lines: [], commitments: channels.map(commitmentsOf) });
};

/** Goes on only if the prompt would show what the user has agreed to, so a changed cost is asked again. */
const withdraw: Action = async (lab, fields) => {
  const { node, agreed, ...order } = checked(WithdrawOrder, fields);
  let toAgree: readonly string[] | undefined;
  const dialogue: Dialogue = {
    ...UNATTENDED,
    confirm(_question, details = []) {
      const shown = details.map((line) => inPageWords(lab, line));
      if (!isDeepStrictEqual(shown, agreed)) toAgree = shown;
      return Promise.resolve(!toAgree);
    },
  };
  const command = COMMANDS.find(({ name }) => name === "withdraw")!;
  const asking: Command = { ...command, run: (on, input) => command.run(on, input, dialogue) };
  const result = await callCommand(nodeNamed(lab, node).node, asking, order);
  if (toAgree) return { lines: [], toAgree };
  await settle(lab);
  const { lines, error } = command.present(result, PLAIN_PAGE);
  return { lines, error };
};

const forThePage =
  (action: Action): Action =>
  async (lab, fields) => {
    const outcome = await action(lab, fields).catch((error: unknown) => {
      throw error instanceof UserError ? new UserError(inPageWords(lab, error.message)) : error;
    });
    const lines = outcome.lines.map((line) => inPageWords(lab, line));
    const history = outcome.history?.map((row) => ({ ...row, text: inPageWords(lab, row.text) }));
    return { ...outcome, lines, history, error: outcome.error && inPageWords(lab, outcome.error) };
  };

/** As at the prompt, a lesson may rule a command out. */
const ifAllowed =
  (name: string, action: Action): Action =>
  async (lab, fields) => {
    lab.checkIsReady();
    const refusal = lab.lesson?.refusalOf(name);
    if (refusal) throw new UserError(refusal);
    return action(lab, fields);
  };

export const ACTIONS: ReadonlyMap<string, Action> = new Map([
  ...FROM_THE_PROMPT.map((name) => [name, ifAllowed(name, forThePage(labAction(name)))] as const),
  ...Object.entries({
    history,
    commitments,
    withdraw: ifAllowed("withdraw", forThePage(withdraw)),
  }),
  ...LESSON_ACTIONS,
]);
