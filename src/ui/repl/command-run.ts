import { detailsOf, UserError } from "../../base/errors.js";
import { printable } from "../../base/text.js";
import type { Command, Presentation } from "../../commands/command.js";
import type { Arguments } from "../arguments.js";
import type { Host, HostCommand } from "../host.js";
import { gatherInput } from "../input.js";
import { Bell } from "./bell.js";
import { Aborted, Conversation } from "./conversation.js";
import type { Screen } from "./screen.js";

export const ABORTED: Presentation = { lines: [], hints: ["Aborted. Nothing was done."] };

export type Log = (line: string) => void;

export function logBug(log: Log, where: string, error: unknown): void {
  log(`Unexpected error in ${where}: ${detailsOf(error)}`);
}

/** One command, from its first question to its result. */
export class CommandRun {
  readonly #bell = new Bell();
  readonly detached = this.#bell.rung();
  readonly command: HostCommand;
  readonly #given: Arguments;
  readonly #screen: Screen;
  readonly #conversation: Conversation;
  #hasStarted = false;
  #isAborted = false;

  constructor(command: Command, given: Arguments, screen: Screen) {
    this.command = command;
    this.#given = given;
    this.#screen = screen;
    this.#conversation = new Conversation(screen, given);
  }

  /**
   * The node is running the command, which may have effects whether or not anyone waits for them.
   */
  get isAtWork(): boolean {
    return this.#hasStarted && !this.#conversation.isAsking;
  }

  /** The user left one of its questions, or said no. */
  get isCalledOff(): boolean {
    return this.#isAborted || this.#conversation.isDeclined;
  }

  /** From now on it asks nothing. If it has not started, it never does. */
  readonly detach = (): void => {
    this.#conversation.detach();
    this.#bell.ring();
  };

  /** Never rejects. */
  async perform(node: Host, log: Log): Promise<Presentation> {
    const outcome = await this.#attempt(node).catch((error: unknown) => this.#explain(error, log));
    const { failure } = this.#conversation;
    return failure === undefined ? outcome : { ...outcome, error: failure };
  }

  async #attempt(node: Host): Promise<Presentation> {
    const conversation = this.#conversation;
    const input = await gatherInput(node, this.command, this.#given, (question) =>
      conversation.ask(question),
    );
    conversation.throwIfDetached();
    this.#hasStarted = true;

    const result = await this.command.run(node, input, conversation);
    const presentation = this.command.present(result, this.#screen);
    if (!this.#given.wantsJson) return presentation;
    return {
      ...presentation,
      lines: [printable(JSON.stringify(result ?? null))],
      colouredLines: undefined,
      hints: [],
      qr: undefined,
    };
  }

  #explain(error: unknown, log: Log): Presentation {
    this.#isAborted = error instanceof Aborted;
    if (this.#isAborted) return ABORTED;
    if (error instanceof UserError) {
      // Once a command has started, its own error says whether money moved.
      const isAboutMoney = this.command.confirms && !this.#hasStarted;
      const hints = isAboutMoney ? ["No money moved."] : [];
      return { lines: [], error: error.message, code: error.code, hints };
    }
    logBug(log, `"${this.command.name}"`, error);
    return {
      lines: [],
      isPending: this.#hasStarted && this.command.confirms,
      error:
        `"${this.command.name}" ran into a bug; the details are in debug.log. ` +
        `Check "list" and "history" to see whether it took effect before you try again.`,
    };
  }
}
