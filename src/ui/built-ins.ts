import type { Command } from "../commands/command.js";
import { findCommand } from "./arguments.js";
import { commandHelp, overview } from "./help.js";
import { wrap } from "./layout.js";
import { CREDIT, readLicense } from "./license.js";

/** What the built-in commands need of the prompt that runs them. */
interface Host {
  /** The prompt is another process's, so leaving it does not stop the node. */
  readonly isAttached?: boolean;
  columns(): number;
  leave(): void;
}

/** The node's commands, followed by those that are about the prompt itself. */
export function withBuiltIns(commands: readonly Command[], host: Host): readonly Command[] {
  const help: Command<{ command?: Command }, { lines: string[] }> = {
    name: "help",
    summary: "List the commands, or explain one.",
    help: ["Alone, it also shows the steps of a first payment."],
    examples: ["help", "help pay"],
    parameters: [
      {
        name: "command",
        placeholder: "COMMAND",
        help: "The command to explain.",
        choices: () => Promise.resolve(all.map(({ name }) => ({ label: name, text: name }))),
        parse: (name) => findCommand(all, name),
      },
    ],
    run: (_node, { command }) =>
      Promise.resolve({
        lines: command ? commandHelp(command, host.columns()) : overview(all, host.columns()),
      }),
    present: ({ lines }) => ({ lines }),
  };

  const license: Command<object, { license: string; credit: string }> = {
    name: "license",
    summary: "Show the licence, and the credit to the original.",
    help: [],
    examples: [],
    parameters: [],
    run: () => Promise.resolve({ license: readLicense(), credit: CREDIT }),
    present: ({ license, credit }) => ({
      lines: [...license.split(/\r?\n/), "", ...wrap(credit, host.columns())],
    }),
  };

  const exit: Command = {
    name: "exit",
    summary: host.isAttached ? "Detach, and leave the node running." : "Stop the node, and leave.",
    help: [
      (host.isAttached
        ? 'To stop the node, run "amikopay stop". '
        : "Links and channels are kept, and return at the next start from the same folder. ") +
        "Ctrl-D, Ctrl-C at an empty prompt, and the end of piped input do the same.",
    ],
    examples: [],
    parameters: [],
    run: () => {
      host.leave();
      return Promise.resolve({});
    },
    present: () => ({ lines: [] }),
  };

  const quit: Command = { ...exit, name: "quit", summary: "The same as exit.", help: [] };

  const all: readonly Command[] = [...commands, help, license, exit, quit];
  return all;
}
