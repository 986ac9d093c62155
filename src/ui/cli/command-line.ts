// The program's arguments, as far as they can be read without the command table.
import { asTyped } from "../../base/text.js";
import { whySecret } from "../../wire/pasted/secrets.js";
import type { Word } from "../word.js";
import { EXIT, ExitError } from "./exit-status.js";

/** How the daemon's ready line starts, after its time. */
export const READY = "Ready";
export const CONFIG_OPTION = "--config";
const JSON_OPTION = "--json";
const END_OF_OPTIONS = "--";

export interface CommandLine {
  /** The command's name, and then its arguments. */
  readonly words: readonly string[];
  readonly configFile: string | undefined;
  readonly wantsJson: boolean;
}

/** A `--config` without a value stays among the words, to be refused there. */
export function readCommandLine(argv: readonly string[]): CommandLine {
  const end = argv.includes(END_OF_OPTIONS) ? argv.indexOf(END_OF_OPTIONS) : argv.length;
  const unread = argv.slice(0, end);
  const words: string[] = [];
  let configFile: string | undefined;
  for (let word = unread.shift(); word !== undefined; word = unread.shift()) {
    if (word === CONFIG_OPTION && unread.length > 0) configFile = unread.shift();
    else if (word.startsWith(`${CONFIG_OPTION}=`)) configFile = word.slice(word.indexOf("=") + 1);
    else words.push(word);
  }
  // `amikopay --json list` is `amikopay list --json`.
  if (words[0] === JSON_OPTION) words.splice(1, 0, ...words.splice(0, 1));
  const wantsJson = words.some((word) => word.toLowerCase() === JSON_OPTION);
  return { words: [...words, ...argv.slice(end)], configFile, wantsJson };
}

/** Before anything else reads the words, since its errors may repeat them. */
export function refuseSecrets(words: readonly string[]): void {
  const secret = whySecret(words.join(" "));
  if (secret) throw new ExitError(EXIT.usage, `${secret} Remove it from your shell's history.`);
}

/** The shell has taken the quotes off, but no option has a space in its name. */
export function wordOf(text: string): Word {
  return { text, isLiteral: /^-[^=]*\s/.test(text) };
}

/** How to call the program so that it finds the same node. */
export function callOf(command: string, configFile: string | undefined): string {
  const config = configFile === undefined ? "" : ` ${CONFIG_OPTION} ${asTyped(configFile)}`;
  return `"amikopay ${command}${config}"`;
}
