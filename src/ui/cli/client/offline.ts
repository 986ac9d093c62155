// What can be answered from the command table alone. The table brings the node's code with it, so
// this is loaded only for help, and when no node answers.
import type { Command } from "../../../commands/command.js";
import { COMMANDS } from "../../../commands/commands.js";
import type { AmikoNode } from "../../../node/amiko-node.js";
import { findCommand, readArguments, type Arguments } from "../../arguments.js";
import { asksForHelp } from "../../word.js";
import { withBuiltIns } from "../../built-ins.js";
import { commandHelp, commandsInGroups } from "../../help.js";
import { CommandRun } from "../../repl/command-run.js";
import { candidatesFor } from "../../repl/completion.js";
import { DEFAULT_COLUMNS } from "../../repl/screen.js";
import { wordOf, type CommandLine } from "../command-line.js";
import type { Outcome } from "../control/protocol.js";
import { EXIT, ExitError } from "../exit-status.js";
import { OneShotScreen } from "./one-shot-screen.js";
import { pluginCommandsOf, type PluginCommands } from "./plugin-commands.js";
import { unknownCommand } from "./unknown-command.js";

const PROMPT_ONLY = ["exit", "quit"];

function knownCommands(configFile: string | undefined): PluginCommands {
  const added = pluginCommandsOf(configFile);
  const prompt = { columns: () => DEFAULT_COLUMNS, leave: () => undefined };
  const all = withBuiltIns([...COMMANDS, ...added.commands], prompt);
  return { ...added, commands: all.filter(({ name }) => !PROMPT_ONLY.includes(name)) };
}

/** Throws what a node would have said of a wrong name or option. */
export function checkUsage(
  { words, configFile }: CommandLine,
  otherNames: readonly string[],
): void {
  const known = knownCommands(configFile);
  const mayBeOfPlugin = known.isIncomplete && !findCommand(known.commands, words[0] ?? "").ok;
  if (!mayBeOfPlugin) readUsage(known, words, otherNames);
}

function readUsage(
  known: PluginCommands,
  [name = "", ...words]: readonly string[],
  otherNames: readonly string[],
): { command: Command; given: Arguments } {
  const command = commandNamed(known, name, otherNames);
  const given = readArguments(command, words.map(wordOf));
  if (!given.ok) throw new ExitError(EXIT.usage, given.error);
  return { command, given: given.value };
}

/** For `help`, `license`, and any command with `--help`. */
export async function answerOffline(
  { words, wantsJson, configFile }: CommandLine,
  otherNames: readonly string[],
): Promise<Outcome> {
  const [name = "", topic] = words;
  const known = knownCommands(configFile);
  if (asksForHelp(words.map(wordOf))) {
    const lines = commandHelp(commandNamed(known, name, otherNames), DEFAULT_COLUMNS);
    return { status: EXIT.ok, lines: wantsJson ? [JSON.stringify({ lines })] : lines };
  }
  const { command, given } = readUsage(known, words, otherNames);
  if (topic !== undefined && !/^(-|all$)/i.test(topic)) commandNamed(known, topic, otherNames);

  const screen = new OneShotScreen({ wantsJson, onInterrupt: () => undefined });
  // A built-in command never looks at the node.
  const shown = await new CommandRun(command, given, screen).perform(
    {} as AmikoNode,
    console.error,
  );
  await screen.close();
  return { ...shown, status: shown.error === undefined ? EXIT.ok : EXIT.failed };
}

/** The node's part of `amikopay --help`. */
export function commandList(configFile: string | undefined): string[] {
  const title = "Commands for the node that runs in this folder (each takes --json):";
  const commands = knownCommands(configFile).commands.filter(({ name }) => name !== "help");
  return commandsInGroups(commands, DEFAULT_COLUMNS, title);
}

export function suggestOffline(
  texts: readonly string[],
  configFile: string | undefined,
): Promise<string[]> {
  const words = texts.map(wordOf);
  const partial = words.pop() ?? { text: "" };
  return candidatesFor(undefined, knownCommands(configFile).commands, words, partial);
}

function commandNamed(known: PluginCommands, name: string, otherNames: readonly string[]): Command {
  const command = findCommand(known.commands, name);
  if (command.ok) return command.value;
  const unknown = unknownCommand(name, [...known.commands.map((each) => each.name), ...otherNames]);
  if (known.isIncomplete)
    unknown.message += " A plugin's command is known once the node has run with it.";
  throw unknown;
}
