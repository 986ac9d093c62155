// A plugin's command without its code: all that help, completion and the checks of usage need.
import * as v from "valibot";
import { ok, refuse, type Result } from "../../base/result.js";
import { excerpt, inBrief, printable } from "../../base/text.js";
import { continuesAmount, parseAmount } from "../../bitcoin/parse-amount.js";
import type { Command, Parameter } from "../../commands/command.js";
import { COMMANDS } from "../../commands/commands.js";
import { parseCount } from "../../commands/parameters.js";
import { optionName } from "../usage.js";

const COUNT_MAX = 999_999_999;

/** The prompt's own commands, the program's, and what the library's node has beside its commands. */
export const OTHER_NAMES = [
  ...["help", "all", "license", "exit", "quit", "amikopay"],
  ...[
    "daemon",
    "attach",
    "stop",
    "restore",
    "migrate",
    "completion",
    "demo",
    "sim",
    "import",
    "lab",
  ],
  ...["on", "stopped", "notices", "lnd", "then", "constructor"],
];
const OTHER_OPTIONS = ["json", "help", "yes", "config"];

const text = (charactersMax: number): v.GenericSchema<string> =>
  v.pipe(
    v.string("must be a string"),
    v.maxLength(charactersMax, `may have at most ${charactersMax} characters`),
  );

const list = <T>(item: v.GenericSchema<T>, most: number): v.GenericSchema<T[] | undefined> =>
  v.optional(
    v.pipe(v.array(item, "must be an array"), v.maxLength(most, `may have at most ${most} items`)),
  );

const whyNoObject = ({ expected, path }: v.StrictObjectIssue): string =>
  expected === "never" ? "is unknown" : path ? "is missing" : "must be an object";

const ParameterOutline = v.strictObject(
  {
    name: v.pipe(
      text(32),
      v.regex(/^[a-z][a-zA-Z\d]*$/, "must be letters and digits, as in maxFee"),
      v.check((name) => !OTHER_OPTIONS.includes(name) && !(name in {}), "is taken"),
    ),
    help: text(500),
    type: v.optional(
      v.picklist(["text", "amount", "count", "flag"], "must be text, amount, count or flag"),
    ),
    isRequired: v.optional(v.boolean("must be true or false")),
  },
  whyNoObject,
);

const Outline = v.strictObject(
  {
    name: v.pipe(
      text(32),
      v.regex(
        /^[a-z][a-z\d]*(-[a-z][a-z\d]*)*$/,
        "must be small letters and digits, as in my-command2",
      ),
      v.check(
        (name) => !OTHER_NAMES.includes(name) && !COMMANDS.some((each) => each.name === name),
        "is taken",
      ),
    ),
    summary: text(200),
    help: list(text(2_000), 20),
    parameters: v.pipe(
      list(ParameterOutline, 20),
      v.check(
        (all = []) => new Set(all.map(({ name }) => name)).size === all.length,
        "must have different names",
      ),
    ),
  },
  whyNoObject,
);
export type Outline = v.InferOutput<typeof Outline>;

export function readOutline(given: unknown): Result<Outline> {
  const read = v.safeParse(Outline, given, { abortEarly: true });
  if (read.success) return ok(read.output);
  const [issue] = read.issues;
  const name = (given as { name?: unknown } | null | undefined)?.name;
  const which = typeof name === "string" ? `the command ${excerpt(name)}` : "a command";
  return refuse(`In ${which}, ${inBrief(v.getDotPath(issue) ?? "it")} ${issue.message}.`);
}

function parameterOf(outline: v.InferOutput<typeof ParameterOutline>): Parameter {
  const { name, type = "text", isRequired = false } = outline;
  const plain = { name, help: printable(outline.help) };
  if (type === "flag") return { ...plain, isOption: true };
  const words = optionName(plain).slice("--".length);
  const withValue = {
    ...plain,
    placeholder: words.toUpperCase(),
    ...(isRequired
      ? { isRequired, question: words[0]!.toUpperCase() + words.slice(1).replaceAll("-", " ") }
      : { isOption: true }),
  };
  if (type === "text") return withValue;
  if (type === "count")
    return { ...withValue, type, parse: (typed) => parseCount(typed, "a count", 0, COUNT_MAX) };
  return {
    ...withValue,
    type,
    continuesWith: continuesAmount,
    parse(typed) {
      const amountSat = parseAmount(typed);
      return amountSat.ok ? ok(Number(amountSat.value)) : amountSat;
    },
  };
}

export function commandOf(outline: Outline, code: Pick<Command, "run" | "present">): Command {
  return {
    name: outline.name,
    summary: printable(outline.summary),
    group: "plugins",
    help: (outline.help ?? []).map(printable),
    examples: [],
    parameters: (outline.parameters ?? []).map(parameterOf),
    ...code,
  };
}
