import { UserError } from "../../base/errors.js";
import { asTyped, isPrintable } from "../../base/text.js";
import type { Choice, Command, Input, Parameter } from "../../commands/command.js";
import { findCommand, nextParameter } from "../arguments.js";
import type { Word } from "../word.js";
import type { Host } from "../host.js";
import { parseValue } from "../input.js";
import { isFlag, optionName, optionsOf } from "../usage.js";
import type { Completer } from "./screen.js";
import { scanLine } from "./words.js";

/** Completes command names, options, and the values that a menu would offer. */
export function commandCompleter(node: Host, commands: readonly Command[]): Completer {
  return async (beforeCursor) => {
    const { words } = scanLine(beforeCursor);
    const partial = words.at(-1)?.end === beforeCursor.length ? words.pop() : undefined;
    const { text = "", isLiteral = false, start = beforeCursor.length } = partial ?? {};

    // `--link=bo` completes as `--link bo` does.
    const option = /^--[a-z-]+(?==)/i.exec(beforeCursor.slice(start))?.[0];
    const skipped = option === undefined ? 0 : option.length + 1;
    const earlier = option === undefined ? words : [...words, { text: option }];
    const word = { text: text.slice(skipped), isLiteral };
    const found = await candidatesFor(node, commands, earlier, word);
    const candidates = isOptionSoFar(word) ? found : found.map(asTyped);
    return { start: start + skipped, candidates, suffix: " " };
  };
}

/** What a word may become, without quotes. Only a node knows the values of its menus. */
export async function candidatesFor(
  node: Host | undefined,
  commands: readonly Command[],
  earlier: readonly Word[],
  partial: Word,
): Promise<string[]> {
  const [name, ...words] = earlier;
  if (!name)
    return startingWith(partial.text, [...namesOf(commands), ...(node?.directory?.names() ?? [])]);
  // Route the line with the unfinished word included. Otherwise a lone node name would be taken for
  // a whole command.
  const routed = node?.directory?.route([...earlier, partial]);
  if (routed) {
    return routed.ok
      ? candidatesFor(
          routed.value.host,
          routed.value.commands,
          routed.value.words.slice(0, -1),
          partial,
        )
      : [];
  }
  const command = findCommand(commands, name.text);
  if (!command.ok) return [];

  if (isOptionSoFar(partial)) {
    const used = words.map((word) => word.text.toLowerCase().split("=")[0]);
    const unused = optionsOf(command.value)
      .map(optionName)
      .filter((option) => !used.includes(option));
    return startingWith(partial.text, unused);
  }
  if (!node) return [];
  return startingWith(partial.text, textsOf(await choicesAfter(node, command.value, words)));
}

export function answerCompleter(choices: readonly Choice[]): Completer {
  // A number would be read as a position, which may be another choice.
  const names = textsOf(choices).filter((text) => !/^\d+$/.test(text));
  return (beforeCursor) =>
    Promise.resolve({ start: 0, candidates: startingWith(beforeCursor, names), suffix: "" });
}

async function choicesAfter(
  node: Host,
  command: Command,
  words: readonly Word[],
): Promise<Choice[]> {
  const next = nextParameter(command, words);
  if (!next?.parameter.choices) return [];

  const input: Input = {};
  try {
    for (const parameter of command.parameters) {
      if (parameter === next.parameter) break;
      const text = next.texts.get(parameter.name);
      if (text === undefined) continue;
      const value = await parseValue(node, parameter, text, input);
      if (value.ok) input[parameter.name] = isFlag(parameter) || value.value;
      else if (!next.parameter.isOption) return [];
    }
    return await (next.parameter as Parameter<Host>).choices!(node, input);
  } catch (error) {
    if (error instanceof UserError) return [];
    throw error;
  }
}

function isOptionSoFar({ text, isLiteral }: Word): boolean {
  return !isLiteral && text.startsWith("-");
}

function namesOf(commands: readonly Command[]): string[] {
  return commands.map((command) => command.name);
}

function textsOf(choices: readonly Choice[]): string[] {
  return choices.flatMap(({ text }) => (text !== undefined && isPrintable(text) ? [text] : []));
}

function startingWith(start: string, candidates: readonly string[]): string[] {
  return candidates.filter((each) => each.toLowerCase().startsWith(start.toLowerCase()));
}
