// The words of a line, and what can be told of them without knowing its command.
import { HELP_OPTION, optionName } from "./usage.js";

export interface Word {
  readonly text: string;
  /** It starts with a quote or a backslash, so it is a value of its own whatever it looks like. */
  readonly isLiteral?: boolean;
}

export const END_OF_OPTIONS = "--";

/** `-5` is a value, so that it is refused as an amount and not as an option. */
export function looksLikeOption(word: Word): boolean {
  return !word.isLiteral && /^-[-a-z]/i.test(word.text);
}

/** `--help` holds even where the other words are wrong: that is when it is needed. */
export function asksForHelp(words: readonly Word[]): boolean {
  const options = words.filter(looksLikeOption).map((word) => word.text.toLowerCase());
  const first = options.find((text) => [END_OF_OPTIONS, optionName(HELP_OPTION)].includes(text));
  return first === optionName(HELP_OPTION);
}
