import { ok, refuse, type Result } from "../../base/result.js";
import { continuesAmount, parseAmount } from "../../bitcoin/parse-amount.js";
import type { Choice, Command, Input, Parameter, Presentation } from "../../commands/command.js";
import { LabNode } from "../live/lab-node.js";
import { Lab } from "../live/lab.js";
import { shown, suggestion } from "../network-file/mistake.js";

export type LabCommand<In = Input, Out = unknown> = Command<In, Out, Lab>;

export function parseNode(text: string, lab: Lab): Result<LabNode> {
  const node = lab.find(text) ?? lab.find(text.trim().replace(/^@/, ""));
  if (node) return ok(node);
  return refuse(
    `There is no node ${shown(text)}. ${suggestion(text, [...lab.nodes.keys()], "status lists them, and add makes one.")}`,
  );
}

const nodeChoices = (lab: Lab): Promise<Choice[]> =>
  Promise.resolve([...lab.nodes.keys()].map((name) => ({ label: name, text: name })));

export function nodeArgument(name: string, help: string, question: string): Parameter<Lab> {
  return {
    name,
    placeholder: name.toUpperCase(),
    isRequired: true,
    help,
    question,
    choices: nodeChoices,
    parse: parseNode,
  };
}

export function amountParameter(
  name: string,
  help: string,
  more: Partial<Parameter<Lab>> = {},
): Parameter<Lab> {
  const allowZero = more.isOption;
  return {
    name,
    type: "amount",
    placeholder: "SATOSHI",
    help,
    parse: (text) => parseAmount(text, { allowZero }),
    continuesWith: continuesAmount,
    ...more,
  };
}

export function oneOf<Word extends string>(
  words: readonly Word[],
): Pick<Parameter<Lab>, "placeholder" | "parse" | "choices"> {
  return {
    placeholder: words.join("|"),
    choices: () => Promise.resolve(words.map((word) => ({ label: word, text: word }))),
    parse(text) {
      const word = words.find((each) => each === text.trim().toLowerCase());
      return word ? ok(word) : refuse(`${shown(text)} will not do. Type ${words.join(" or ")}.`);
    },
  };
}

export const isOff = (text: string): boolean => text.trim().toLowerCase() === "off";

/** A result that is only a sentence. */
export interface Said {
  readonly message: string;
  readonly hint?: string;
}

export const presentSaid = ({ message, hint }: Said): Presentation => ({
  lines: [message],
  hints: hint ? [hint] : [],
});
