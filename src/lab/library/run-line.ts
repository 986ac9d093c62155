// One line of the lab's prompt, for a program: it asks nothing, and yes is the answer.
import { UserError, valueOrThrow } from "../../base/errors.js";
import { excerpt } from "../../base/text.js";
import { UNATTENDED } from "../../commands/call.js";
import { withoutFiles } from "../../commands/command.js";
import { findCommand, readArguments } from "../../ui/arguments.js";
import { oneShotCommands } from "../../ui/cli/server/serve.js";
import { addressee, type HostCommand } from "../../ui/host.js";
import { gatherInput } from "../../ui/input.js";
import { splitWords } from "../../ui/repl/words.js";
import { usageOf } from "../../ui/usage.js";
import { labCommands } from "../commands/directory.js";
import type { Lab } from "../live/lab.js";

/** Resolves with the result as plain JSON. A refusal is a `UserError`. */
export async function runLine(lab: Lab, line: unknown): Promise<unknown> {
  if (typeof line !== "string" || !/^[^\r\n]+$/.test(line.trim()))
    throw new UserError('exec takes one line of the lab\'s prompt, such as "cut alice bob".');
  const typed = valueOrThrow(splitWords(line.trim()));
  const { host, commands, words } = valueOrThrow(
    addressee({
      host: lab,
      commands: oneShotCommands({ node: lab, commands: labCommands() }),
      words: typed,
    }),
  );
  const [name, ...rest] = words;
  const command: HostCommand = withoutFiles(valueOrThrow(findCommand(commands, name?.text ?? "")));
  const given = { ...valueOrThrow(readArguments(command, rest)), isAlone: false, saysYes: true };
  const input = await gatherInput(host, command, given, () => {
    throw new UserError(
      `${excerpt(line)} leaves something out. Nothing was done. Usage: ${usageOf(command)}`,
    );
  });
  return JSON.parse(JSON.stringify((await command.run(host, input, UNATTENDED)) ?? null));
}
