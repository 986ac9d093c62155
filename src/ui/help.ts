import { wrap } from "../base/text-width.js";
import type { Command } from "../commands/command.js";
import { termList } from "./layout.js";
import { listedParameters, syntaxOf, usageOf } from "./usage.js";

export const HOW_TO_TYPE =
  "Typed alone, a command asks for what it needs. An argument on the line answers its question. " +
  "Quotes work as in a shell. --yes answers a confirmation, and --json prints the result as JSON.";

const FIRST_PAYMENT_SET_UP =
  "A first payment, from Alice here to Bob, started in another terminal and folder:";
const WHERE_MORE_IS = '"help all" lists every command, license too. "help COMMAND" explains one.';
/** The first screen has no room for them. `quit` shares the row of `exit`. */
const WITHOUT_A_ROW = ["help", "license", "quit"];

const FIRST_PAYMENT_STEPS = [
  ["Alice> makelink bob", "prints a link URL"],
  ["Bob>   makelink alice URL", "with that URL, links the two"],
  ["Alice> deposit bob 100000", "opens a channel of 100,000 satoshi"],
  ["Bob>   makemeetingpoint shop", "gives payments a place to find him"],
  ["Bob>   request 1500 Coffee", "prints a request URL"],
  ["Alice> pay URL", "with that URL, pays Bob"],
  ["Alice> withdraw bob", "closes the channel, and settles on the chain"],
] as const;

export function commandsInGroups(
  commands: readonly Command[],
  columns: number,
  firstTitle: string,
): string[] {
  const group = (title: string, wanted: Command["group"]): string[] => {
    const members = commands.filter((command) => command.group === wanted);
    const terms = members.map(({ name, summary }) => [name, summary] as const);
    return terms.length > 0 ? [title, ...termList(terms, columns)] : [];
  };
  return paragraphs([
    group(firstTitle, undefined),
    group("For running a node:", "node"),
    group("For invoices and other Lightning nodes:", "lightning"),
    group("For the wallet on the chain:", "wallet"),
    group("For shops and scripts:", "scripts"),
    group("From plugins:", "plugins"),
    group("For running the lab:", "lab"),
    group("For making things go wrong:", "faults"),
    group("For finding your way in a lesson:", "lessons"),
  ]);
}

/** What `help` prints. It fits a terminal of 80 by 24, between two prompts. */
export function overview(
  commands: readonly Command[],
  columns: number,
  guide?: string[],
): string[] {
  const has = (wanted: string): boolean => commands.some(({ name }) => name === wanted);
  const terms = commands
    .filter(({ name, group }) => !group && !WITHOUT_A_ROW.includes(name))
    .map(
      ({ name, summary }) =>
        [name === "exit" && has("quit") ? "exit, quit" : name, summary] as const,
    );
  const added = commands.filter(({ group }) => group === "plugins").map(({ name }) => name);
  return paragraphs([
    ["Commands (typed alone, each asks for what it needs):", ...termList(terms, columns)],
    guide ?? wrap(FIRST_PAYMENT_SET_UP, columns).concat(termList(FIRST_PAYMENT_STEPS, columns)),
    [
      ...(added.length > 0 ? wrap(`From plugins: ${added.join(", ")}`, columns) : []),
      ...wrap(WHERE_MORE_IS, columns),
    ],
  ]);
}

/** What `help all` prints. */
export function fullList(commands: readonly Command[], columns: number): string[] {
  return paragraphs([
    commandsInGroups(commands, columns, "Commands:"),
    wrap(`${HOW_TO_TYPE} "help COMMAND" tells more.`, columns),
  ]);
}

/** What `help COMMAND` prints. */
export function commandHelp(command: Command, columns: number): string[] {
  const parameters = termList(
    listedParameters(command).map((parameter) => [syntaxOf(parameter), parameter.help]),
    columns,
  );
  const examples = command.examples.map((example) => `  ${example}`);
  return paragraphs([
    [`Usage: ${usageOf(command)}`],
    ...[command.summary, ...command.help].map((text) => wrap(text, columns)),
    parameters,
    examples.length > 0 ? ["Examples:", ...examples] : [],
  ]);
}

function paragraphs(blocks: readonly string[][]): string[] {
  return blocks
    .filter((lines) => lines.length > 0)
    .flatMap((lines, position) => (position === 0 ? lines : ["", ...lines]));
}
