// What the completion scripts call at each Tab.
import { homedir } from "node:os";
import { UserError } from "../../../base/errors.js";
import { scanLine } from "../../repl/words.js";
import { CONFIG_OPTION, readCommandLine } from "../command-line.js";
import { findTarget, tryNode } from "./connect.js";

const PATIENCE_MS = 1_000;

type Candidates = readonly string[] | "files";

/** One of the program's own commands. */
export interface Completable {
  readonly name: string;
  readonly options: readonly string[];
  /** What may follow each option that takes a value. */
  readonly optionValues: ReadonlyMap<string | undefined, Candidates>;
  /** What its arguments can be. */
  readonly values: Candidates;
}

interface Request {
  readonly shell: string;
  /** As typed, up to the cursor. */
  readonly line: string;
  /** The part of the last word that bash will replace. */
  readonly replaced: string;
}

/** The first line is `files` or `words`, and the others are the words. */
export async function complete(
  { shell, line, replaced }: Request,
  program: Completable,
  own: readonly Completable[],
): Promise<string[]> {
  const { words, unclosed } = scanLine(line);
  const typed = words.at(-1)?.end === line.length ? (words.pop()?.text ?? "") : "";
  const earlier = words.slice(1).map(({ text }) => text);
  // `--link=bo` completes as `--link bo` does.
  const prefix = /^--[a-z-]+=/i.exec(typed)?.[0] ?? "";
  if (prefix !== "") earlier.push(prefix.slice(0, -1));

  const found = await candidatesAfter(earlier, typed.slice(prefix.length), program, own);
  if (found === "files") return ["files"];
  const whole = [...new Set(found)].map((each) => prefix + each);
  const matching = whole.filter((each) => each.startsWith(typed));
  if (shell !== "bash") return ["words", ...matching];
  return [
    "words",
    ...matching.map((each) => replaced + forBash(each.slice(typed.length), unclosed)),
  ];
}

async function candidatesAfter(
  earlier: readonly string[],
  partial: string,
  program: Completable,
  own: readonly Completable[],
): Promise<Candidates> {
  if (earlier.at(-1) === CONFIG_OPTION) return "files";
  const { words, configFile: typedFile } = readCommandLine(earlier);
  // The shell has not expanded this line.
  const configFile = typedFile?.replace(/^~(?=\/)/, homedir);
  const [name] = words;
  const isOption = partial.startsWith("-");
  if (name === undefined && isOption) return program.options;
  if (name === undefined || (name === "help" && words.length === 1)) {
    return [...(await suggestOffline([""], configFile)), ...own.map((each) => each.name)];
  }
  const command = own.find((each) => each.name === name);
  if (command) return isOption ? command.options : valuesAfter(command, words.at(-1), partial);
  const texts = [...words, partial];
  return (await suggestByNode(texts, configFile)) ?? (await suggestOffline(texts, configFile));
}

function valuesAfter(command: Completable, word: string | undefined, partial: string): Candidates {
  const values = command.optionValues.get(word);
  if (values === undefined || values === "files") return values ?? command.values;
  // In a list, the word after the last comma.
  const listed = partial.slice(0, partial.lastIndexOf(",") + 1);
  return values.map((each) => listed + each);
}

async function suggestOffline(
  words: readonly string[],
  configFile: string | undefined,
): Promise<string[]> {
  return (await import("./offline.js")).suggestOffline(words, configFile);
}

async function suggestByNode(
  words: readonly string[],
  configFile: string | undefined,
): Promise<readonly string[] | undefined> {
  try {
    const target = findTarget(configFile);
    const node = await tryNode(target, PATIENCE_MS);
    if (!node) return undefined;
    setTimeout(() => node.close(), PATIENCE_MS).unref();
    node.send({ kind: "suggest", words });
    const reply = await node.next();
    node.close();
    return reply?.kind === "done" ? reply.outcome.lines : undefined;
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}

/** Bash puts a reply on the line as it is, so it must be quoted to suit the quote that is open. */
function forBash(text: string, open: string | undefined): string {
  if (open === undefined || open === "\\") {
    const escaped = text.replace(/[^\w./:@%+=,\u0080-\uffff-]/g, "\\$&");
    return open === undefined ? escaped : escaped.replace(/^\\/, "");
  }
  const escaped =
    open === "'"
      ? text.replaceAll("'", "'\\''")
      : text.replace(/["$`\\]/g, "\\$&").replaceAll("!", '"\\!"');
  // Bash closes the quote itself, unless the reply seems to have done so.
  return escaped.endsWith(open) ? escaped + open : escaped;
}
