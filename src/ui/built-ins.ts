import { ok } from "../base/result.js";
import { wrap } from "../base/text-width.js";
import type { Command } from "../commands/command.js";
import { findCommand } from "./arguments.js";
import { commandHelp, fullList, overview } from "./help.js";
import type { Directory } from "./host.js";
import { CREDIT, readLicense } from "./license.js";

/** What the built-in commands need of the prompt that runs them. */
interface Prompt {
  /** The prompt is a lab's. */
  readonly directory?: Directory;
  /** The prompt is another process's, so leaving it does not stop the node. */
  readonly isAttached?: boolean;
  columns(): number;
  leave(): void;
}

const ALL = "all";

const LEAVING = {
  node: {
    summary: "Stop the node, and leave",
    help: "Links and channels are kept, and return at the next start from the same folder.",
  },
  attached: {
    summary: "Detach, and leave the node running",
    help: 'To stop the node, run "amikopay stop".',
  },
  lab: {
    summary: "End the lab, and remove its files",
    help: "To keep the network, save it first.",
  },
};

/** The node's commands, followed by those that are about the prompt itself. */
export function withBuiltIns(commands: readonly Command[], prompt: Prompt): readonly Command[] {
  const help: Command<{ command?: Command | typeof ALL }, { lines: string[] }> = {
    name: "help",
    summary: "List the commands, or explain one",
    help: ["Alone, it shows the main commands, and the steps of a first payment."],
    examples: ["help", "help all", "help pay"],
    parameters: [
      {
        name: "command",
        placeholder: "COMMAND",
        help: 'The command to explain, or "all" for a list of every command.',
        choices: () =>
          Promise.resolve(
            [ALL, ...all.map(({ name }) => name)].map((name) => ({ label: name, text: name })),
          ),
        parse: (name) => (name.toLowerCase() === ALL ? ok(ALL) : findCommand(all, name)),
      },
    ],
    run(_node, { command }) {
      const columns = prompt.columns();
      if (command === ALL) return Promise.resolve({ lines: fullList(all, columns) });
      const lines = command
        ? commandHelp(command, columns)
        : overview(all, columns, prompt.directory?.guide(columns));
      return Promise.resolve({ lines });
    },

    present: ({ lines }) => ({ lines }),
  };

  const license: Command<object, { license: string; credit: string }> = {
    name: "license",
    summary: "Show the licence, and the credit to the original",
    help: [],
    examples: [],
    parameters: [],
    run: () => Promise.resolve({ license: readLicense(), credit: CREDIT }),
    present: ({ license, credit }) => ({
      lines: [...license.split(/\r?\n/), "", ...wrap(credit, prompt.columns())],
    }),
  };

  const leaving = LEAVING[prompt.isAttached ? "attached" : prompt.directory ? "lab" : "node"];
  const exit: Command = {
    name: "exit",
    summary: leaving.summary,
    help: [
      `${leaving.help} Ctrl-D, Ctrl-C at an empty prompt, and the end of piped input do the same.`,
    ],
    examples: [],
    parameters: [],
    run: () => {
      prompt.leave();
      return Promise.resolve({});
    },
    present: () => ({ lines: [] }),
  };

  const quit: Command = { ...exit, name: "quit", summary: "The same as exit", help: [] };

  const all: readonly Command[] = [...commands, help, license, exit, quit];
  return all;
}
