import { nearest } from "../base/nearest.js";
import { ok, refuse, type Result } from "../base/result.js";
import { excerpt, grouped } from "../base/text.js";
import type { Command, Parameter } from "../commands/command.js";
import { nameInstead, recognise } from "../wire/pasted/recognise.js";
import { countPieces } from "../wire/pasted/wrapped.js";
import {
  isFlag,
  JSON_OPTION,
  optionName,
  optionsOf,
  positionalsOf,
  syntaxOf,
  usageOf,
  YES_OPTION,
} from "./usage.js";
import { END_OF_OPTIONS, looksLikeOption, type Word } from "./word.js";

/** The words after a command's name, sorted by parameter but not yet checked. */
export interface Arguments {
  /** By the parameter's name. A flag's text is empty. */
  readonly texts: ReadonlyMap<string, string>;
  readonly isAlone: boolean;
  readonly saysYes: boolean;
  readonly wantsJson: boolean;
}

/** A value that goes on over many words is looked at again for each. A full receipt has fewer. */
const WORDS_MAX = 600;

export function findCommand(commands: readonly Command[], name: string): Result<Command> {
  const named = (wanted?: string): Command | undefined =>
    commands.find((command) => command.name === wanted);
  const command = named(name.toLowerCase());
  if (command) return ok(command);
  if (name === "amikopay") return refuse('This is its prompt already. Leave out "amikopay".');
  const pasted = recognise(name);
  if (pasted) return refuse(nameInstead(pasted, "a command"));

  const names = commands.map((each) => each.name);
  const meant = named(nearest(name, names));
  const nextStep = meant
    ? `Did you mean "${meant.name}"?\nUsage: ${usageOf(meant)}`
    : `Type "help" for the list of commands.`;
  return refuse(`There is no command ${excerpt(name)}. ${nextStep}`);
}

export function readArguments(command: Command, words: readonly Word[]): Result<Arguments> {
  const sorted = sortWords(command, words);
  if (!sorted.ok) return refuse(`${sorted.error}\nUsage: ${usageOf(command)}`);
  const { texts, awaitingValue } = sorted.value;
  if (awaitingValue) return refuse(`${missingValue(awaitingValue)}\nUsage: ${usageOf(command)}`);
  return ok({
    texts,
    isAlone: words.length === 0,
    saysYes: texts.has(YES_OPTION.name),
    wantsJson: texts.has(JSON_OPTION.name),
  });
}

/** The parameter that one more word would be the value of, and what the earlier words gave. */
export function nextParameter(
  command: Command,
  words: readonly Word[],
): { parameter: Parameter; texts: ReadonlyMap<string, string> } | undefined {
  const sorted = sortWords(command, words);
  if (!sorted.ok) return undefined;
  const { texts, awaitingValue } = sorted.value;
  const parameter = awaitingValue ?? freePositional(command, texts);
  return parameter && { parameter, texts };
}

interface SortedWords {
  readonly texts: Map<string, string>;
  /** The words ended with this option's name. */
  readonly awaitingValue: Parameter | undefined;
}

function sortWords(command: Command, words: readonly Word[]): Result<SortedWords> {
  if (words.length > WORDS_MAX) {
    return refuse(`A line may have ${grouped(WORDS_MAX)} words after the command. Shorten it.`);
  }
  const texts = new Map<string, string>();
  let awaitingValue: Parameter | undefined;
  let lastFilled: Parameter | undefined;
  let takesOptions = true;
  let piecesLeft = 0;

  for (const [index, word] of words.entries()) {
    if (piecesLeft-- > 0) continue;
    if (takesOptions && looksLikeOption(word)) {
      if (awaitingValue) return refuse(missingValue(awaitingValue));
      lastFilled = undefined;
      if (word.text === END_OF_OPTIONS) {
        takesOptions = false;
        continue;
      }
      const read = readOption(command, word.text);
      if (!read.ok) return read;
      const { option, value } = read.value;
      if (texts.has(option.name)) return refuse(`${optionName(option)} is given twice. Keep one.`);
      if (value === undefined) {
        awaitingValue = option;
      } else {
        texts.set(option.name, value);
        lastFilled = option;
      }
      continue;
    }

    const soFar = (lastFilled && texts.get(lastFilled.name)) ?? "";
    if (!word.isLiteral && lastFilled?.continuesWith?.(soFar, word.text)) {
      texts.set(lastFilled.name, `${soFar} ${word.text}`);
      continue;
    }

    lastFilled = awaitingValue ?? freePositional(command, texts);
    if (!lastFilled) return refuse(tooManyWords(command, word));
    // Something wrapped arrives as several words if its line ends have become spaces.
    const following = lastFilled.takes ? words.slice(index + 1).map(({ text }) => text) : [];
    piecesLeft = following.length > 0 ? countPieces(word.text, following) : 0;
    texts.set(lastFilled.name, word.text + following.slice(0, piecesLeft).join(""));
    awaitingValue = undefined;
  }
  return ok({ texts, awaitingValue });
}

/** Reads `--name` or `--name=value`. Without a value, the next word is the value. */
function readOption(command: Command, text: string): Result<{ option: Parameter; value?: string }> {
  const [name = "", ...afterEquals] = text.split("=");
  const options = optionsOf(command);
  const option = options.find((each) => optionName(each) === name.toLowerCase());
  if (!option) {
    const meant = nearest(name, options.map(optionName));
    const nextStep = meant
      ? `Did you mean ${meant}?`
      : `Leave it out, or put -- before it if it is a value.`;
    return refuse(`"${command.name}" has no option ${excerpt(name)}. ${nextStep}`);
  }
  if (afterEquals.length === 0) return ok(isFlag(option) ? { option, value: "" } : { option });
  if (isFlag(option)) return refuse(`${optionName(option)} takes no value. Type it alone.`);
  return ok({ option, value: afterEquals.join("=") });
}

function freePositional(command: Command, texts: Map<string, string>): Parameter | undefined {
  return positionalsOf(command).find((parameter) => !texts.has(parameter.name));
}

function missingValue(option: Parameter): string {
  return `${optionName(option)} needs a value. Type it as ${syntaxOf(option)}.`;
}

function tooManyWords(command: Command, word: Word): string {
  const pasted = recognise(word.text);
  if (pasted && !pasted.mayBeName) {
    return nameInstead(pasted, `something that "${command.name}" has a place for`);
  }
  const nextStep =
    positionalsOf(command).length === 0
      ? "Leave it out."
      : "Put quotes around a value that has spaces in it.";
  return `${excerpt(word.text)} is one word too many for "${command.name}". ${nextStep}`;
}
