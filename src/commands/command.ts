import { UserError } from "../base/errors.js";
import type { Result } from "../base/result.js";
import type { AmikoNode } from "../node/amiko-node.js";
import type { PastedKind } from "../wire/pasted/recognise.js";

/** What a command has been given so far, by the names of its arguments and options. */
export type Input = Record<string, unknown>;

/** One line of a numbered menu. */
export interface Choice {
  readonly label: string;
  /** What choosing it means, as if it had been typed on the line. Absent for "no preference". */
  readonly text?: string;
}

/** One value that a command takes. */
export interface Parameter<On = AmikoNode> {
  /** Its field in the input. As an option it is typed in kebab case: `maxFee` is `--max-fee`. */
  readonly name: string;
  /** Its field in JSON and in the library, where that is not its name. */
  readonly field?: string;
  /** In JSON: a count is a whole number; the others may also be strings, as typed. Otherwise it is text. */
  readonly type?: "amount" | "duration" | "count" | "rate";
  /** How usage lines show the value, such as `SATOSHI`. Absent for a flag, whose value is `true`. */
  readonly placeholder?: string;
  /** Typed as `--name`. Otherwise it is positional, in the order of declaration. */
  readonly isOption?: boolean;
  /** It is for someone at the node's own machine. No program may give it, nor a lesson's steps. */
  readonly isAboutFiles?: boolean;
  /**
   * Asked for whenever it is missing. The others are asked for only when the line left out a
   * required one, or when the command was typed alone.
   */
  readonly isRequired?: boolean;
  readonly help: string;
  /** Word for word, without the trailing ": ". A parameter without one is never asked for. */
  readonly question?: string;
  /**
   * Makes the question a menu, where an empty answer aborts the command; also feeds tab completion.
   * Rejects with a `UserError` if there is nothing to choose from.
   */
  choices?(node: On, input: Input): Promise<Choice[]>;
  /** Text that makes the question needless, given the rest of the input. */
  implied?(node: On, input: Input): Promise<string | undefined>;
  /** Checks the text, and makes the value. Without it, the text is the value. */
  parse?(text: string, node: On, input: Input): Result<unknown> | Promise<Result<unknown>>;
  /** The pasted things that `parse` answers for. Any other that it refuses is named instead. */
  readonly takes?: readonly PastedKind[];
  /** For a program's field, where that may be longer than most. */
  readonly charactersMax?: number;
  /**
   * Whether a word on the line belongs to the value before it, as in `100 000` or `0.001 BTC`.
   */
  continuesWith?(soFar: string, word: string): boolean;
}

/** The files of whoever typed the command. Each method throws a `UserError` if it fails. */
export interface UserFiles {
  /** The full path, which the other methods take. */
  pathOf(typed: string): string;
  /** Undefined if there is no such file. */
  read(path: string, bytesMax: number): Uint8Array | undefined;
  checkIsNew(path: string): void;
  /** It never replaces a file. */
  create(path: string, bytes: Uint8Array): void;
  /** Whoever reads the file meanwhile gets all of the old one, or all of the new. */
  replace(path: string, bytes: Uint8Array): void;
}

/** The user, as a running command sees them. */
export interface Dialogue {
  /** Absent for a program, and for a network file's steps: neither may reach the host's files. */
  readonly files?: UserFiles;
  /** `confirm` will say yes without asking anyone. */
  readonly saysYes?: boolean;
  /** The result will be presented to a person, and no program gets it. */
  readonly wantsText?: boolean;
  /**
   * `confirm` will ask someone at a terminal, so a pointless question can be left out. In a piped
   * script it cannot: the answer is on the next line already.
   */
  readonly asksPerson?: boolean;
  /**
   * Shows the details, and asks the question word for word, such as "Are you sure (y/n)?".
   * `--yes` answers it. False if the user says no or leaves the question.
   */
  confirm(question: string, details?: readonly string[]): Promise<boolean>;
  /** Something that the user should know before they answer, but that a script's output omits. */
  remark(text: string): void;
  /** Says what the command is now waiting for. */
  waitingFor(what: string): void;
}

/** A result, for people. Anyone else's text in it has been through `printable`. */
export interface Presentation {
  readonly lines: readonly string[];
  /** The same lines, for a terminal that has colour. */
  readonly colouredLines?: readonly string[];
  /** Explanations and the next step. */
  readonly hints?: readonly string[];
  /** A text that a terminal shows as a QR code too. */
  readonly qr?: string;
  /** The command ran, but did not do what was asked. */
  readonly error?: string;
  /** Of a refusal. A result has its own. */
  readonly code?: string;
  /** Money may still move, so a script must not take the error for a no. It has its own exit code. */
  readonly isPending?: boolean;
}

/** Where a result will be shown. */
export interface Page {
  readonly columns: number;
}

export const PLAIN_PAGE: Page = { columns: 80 };

/** A command, declared once for every way of reaching it. Its result is plain JSON. The lab's run on the lab. */
export interface Command<In = Input, Out = unknown, On = AmikoNode> {
  readonly name: string;
  /** One line, for the list of commands. */
  readonly summary: string;
  /** Keeps it off the first screen of `help`. `help all` lists each group apart. */
  readonly group?:
    "node" | "lightning" | "wallet" | "scripts" | "lab" | "faults" | "lessons" | "plugins";
  /** Paragraphs, for `help COMMAND`. */
  readonly help: readonly string[];
  readonly examples: readonly string[];
  /** In the order in which they are asked for. */
  readonly parameters: readonly Parameter<On>[];
  /** It asks for a confirmation, and so takes `--yes`. */
  readonly confirms?: boolean;
  /** Rejects with a `UserError` if it is refused. */
  run(node: On, input: In, dialogue: Dialogue): Promise<Out>;
  present(result: Out, page: Page): Presentation;
}

export const ARE_YOU_SURE = "Are you sure (y/n)?";

/** For a parameter that is about files. */
export function filesOf({ files }: Dialogue): UserFiles {
  if (files) return files;
  throw new UserError("No file is written from here. Use the prompt, or the command line.");
}

export function withoutFiles<C extends Pick<Command<never, unknown, never>, "parameters">>(
  command: C,
): C {
  return { ...command, parameters: command.parameters.filter((each) => !each.isAboutFiles) };
}

export const isFlag = ({ isOption, placeholder }: Parameter<never>): boolean =>
  isOption === true && placeholder === undefined;
