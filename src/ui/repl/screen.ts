import type { Readable, Writable } from "node:stream";
import { printableColours } from "../../base/colour.js";
import { PSBT_CHARACTERS_MAX } from "../../base/psbt-size.js";
import { grouped, plural, printable } from "../../base/text.js";
import type { News } from "../../node/news.js";
import type { takeWrapped } from "../../wire/pasted/wrapped.js";

export const COMMAND_PROMPT = "> ";
export const LINE_CHARACTERS_MAX = 8_192;
/** A line that holds a PSBT. */
export const LONGEST_LINE_CHARACTERS = LINE_CHARACTERS_MAX + PSBT_CHARACTERS_MAX;
export const DEFAULT_COLUMNS = 80;

export interface Streams {
  readonly input: Readable & { isTTY?: boolean; setRawMode?(isRaw: boolean): unknown };
  readonly output: Writable & { isTTY?: boolean; columns?: number };
  readonly errors: Writable;
}

/** Joins the lines of something wrapped. It knows all that can be pasted, and so is much to load. */
export type Unwrap = typeof takeWrapped;

/** What came of a prompt. `interrupted` is Ctrl-C. */
export type Reading =
  | { readonly kind: "line"; readonly text: string }
  | { readonly kind: "tooLong" | "interrupted" | "endOfInput" };

/** On a pipe, results go to stdout and the rest to stderr. */
export type MessageKind =
  "result" | "colouredResult" | "greeting" | "hint" | "news" | "warning" | "error";

/** What Tab offers in place of the text from `start` to the cursor. */
export interface Completions {
  readonly start: number;
  readonly candidates: readonly string[];
  /** Added after a candidate if it is the only one. */
  readonly suffix: string;
}

export type Completer = (beforeCursor: string) => Promise<Completions>;

/**
 * What rests on an answer. A "confirmation" is never answered by a paste. An "unconfirmed" one is
 * for a command that will not ask whether to go on, so a pasted line end does not submit it.
 */
export type Stake = "confirmation" | "unconfirmed";

/** Where the dialogue takes place: a terminal, or a pipe. */
export interface Screen {
  /** A person is typing, who can be asked again and can press Ctrl-C. */
  readonly isInteractive: boolean;
  readonly columns: number;
  /** Where the user's relative paths start. Absent if nobody here may reach files. */
  readonly folder?: string;
  readCommand(complete: Completer): Promise<Reading>;
  /** Prompts with the question and a space. */
  readAnswer(question: string, complete: Completer, stake?: Stake): Promise<Reading>;
  /** May be called at any moment, also while a line is being typed. */
  show(kind: MessageKind, text: string): void;
  /** Waits for work that may read answers meanwhile. Ctrl-C between them calls `onInterrupt`. */
  wait<T>(work: Promise<T>, onInterrupt: () => void): Promise<T>;
  waitingFor(what: string): void;
  /** Takes a SIGINT as Ctrl-C, if that is how Ctrl-C arrives here. */
  takeInterrupt(): boolean;
  /** Ends a pending read, lets go of the input, and restores a terminal. `show` still works. */
  close(): Promise<void>;
}

const PREFIXES: Partial<Record<MessageKind, string>> = { error: "Error: ", warning: "Warning: " };

/** A message as lines, in which nothing can move the cursor or restyle a terminal. */
export function linesOf(kind: MessageKind, text: string, hasColour = false): string[] {
  return `${PREFIXES[kind] ?? ""}${text}`
    .split("\n")
    .map((line) =>
      kind === "colouredResult" ? printableColours(line, hasColour) : printable(line),
    );
}

export const isResult = (kind: MessageKind): boolean =>
  kind === "result" || kind === "colouredResult";

export function takesColour(output: Streams["output"]): boolean {
  return output.isTTY === true && process.env.TERM !== "dumb" && !process.env.NO_COLOR;
}

export function showNews(screen: Screen, { level, text }: News): void {
  screen.show(level === "warning" ? "warning" : "news", text);
}

/** A PSBT in it does not count, up to its own limit. */
export function charactersMaxOf(line: string): number {
  const [psbt = ""] = /(?:cHNidP|70736274ff)[a-z\d+/= \r\n]*/i.exec(line) ?? [];
  return Math.min(LINE_CHARACTERS_MAX + psbt.length, LONGEST_LINE_CHARACTERS);
}

export function readingOf(text: string): Reading {
  return text.length > charactersMaxOf(text) ? { kind: "tooLong" } : { kind: "line", text };
}

/** Not a constant: the first number that is formatted loads locale data, which delays the start. */
export function lineTooLong(): string {
  return (
    `A line may have at most ${plural(LINE_CHARACTERS_MAX, "character")}, besides a PSBT of ` +
    `${grouped(PSBT_CHARACTERS_MAX)}, so this one was ignored. Check what was pasted, and type a shorter one.`
  );
}
