import type { Command, Parameter } from "../../src/commands/command.js";
import { withBuiltIns } from "../../src/ui/built-ins.js";
import { HOW_TO_TYPE } from "../../src/ui/help.js";
import { listedParameters, syntaxOf, usageOf } from "../../src/ui/usage.js";

const LINE_RULES = [
  "Command and option names work in any case. An option is `--name value` or `--name=value`.",
  "Once the required arguments are on the line, the optional ones are not asked for.",
  "A word in quotes, or after `--`, is never an option. `--help` explains any command.",
  "A `#` that starts the line or stands alone starts a comment.",
  "At a menu, a number is a position in it, a name works too, and an empty answer aborts.",
];

const PIPE_RULES = [
  "Each line is a command, or the answer to the question before it.",
  "The prompt `> `, questions and results go to stdout, each on a line of its own.",
  "Hints, news and errors go to stderr. An error starts with `Error: `.",
  "A wrong answer ends its command. The end of input is `exit`.",
  "The exit status is 1 if any command failed.",
];

const TERMINAL_RULES = [
  "Up and Down recall earlier lines. Tab completes commands, options and the choices of a menu.",
  "A wrong answer is asked again. Ctrl-C leaves a question.",
  "Ctrl-C during a wait returns to the prompt: the command carries on, and its result comes as news.",
  "`NO_COLOR` turns colours off, and `TERM=dumb` all control codes.",
];

/** The page docs/reference/commands.md. */
export function commandReference(commands: readonly Command[]): string {
  const all = withBuiltIns(commands, { columns: () => Infinity, leave: () => undefined });
  const blocks = [
    "# Commands",
    table(
      ["Command", "Does"],
      all.map(({ name, summary }) => [`[\`${name}\`](#${name})`, prose(summary)]),
    ),
    "## Typing a command",
    prose(HOW_TO_TYPE),
    bullets(LINE_RULES),
    "## On a terminal",
    bullets(TERMINAL_RULES),
    "## On a pipe",
    bullets(PIPE_RULES),
    ...all.flatMap(section),
  ];
  return `${blocks.join("\n\n")}\n`;
}

function section(command: Command): string[] {
  const parameters = listedParameters(command).map(parameterRow);
  return [
    `## ${command.name}`,
    fenced([usageOf(command)]),
    ...[command.summary, ...command.help].map(prose),
    ...(parameters.length > 0 ? [table(["Argument", "Meaning", "Asked as"], parameters)] : []),
    ...(command.examples.length > 0 ? ["Examples:", fenced(command.examples)] : []),
  ];
}

function parameterRow(parameter: Parameter): string[] {
  return [`\`${syntaxOf(parameter)}\``, prose(parameter.help), prose(parameter.question ?? "")];
}

/** Help is plain text, in which `<URL>` and `*` must not turn into markup. */
function prose(text: string): string {
  return text.replace(/`[^`]*`|[\\<*]/g, (found) => (found.length > 1 ? found : `\\${found}`));
}

function bullets(items: readonly string[]): string {
  return items.map((item) => `- ${item}`).join("\n");
}

function fenced(lines: readonly string[]): string {
  return ["```text", ...lines, "```"].join("\n");
}

/** Padded as Prettier pads it, so that the page passes its check as it is. */
function table(heading: readonly string[], body: readonly string[][]): string {
  const rows = [heading, ...body].map((row) => row.map((cell) => cell.replaceAll("|", "\\|")));
  const widths = heading.map((_, column) =>
    Math.max(...rows.map((row) => row[column]?.length ?? 0)),
  );
  const rule = widths.map((width) => "-".repeat(width));
  return rows
    .toSpliced(1, 0, rule)
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(" | ")} |`)
    .join("\n");
}
