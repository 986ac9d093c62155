import { UserError } from "../../base/errors.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { printable } from "../../base/text.js";
import type { Choice, Dialogue, UserFiles } from "../../commands/command.js";
import type { Arguments } from "../arguments.js";
import type { Question } from "../input.js";
import { parseChoice, parseYesOrNo } from "./answers.js";
import { answerCompleter } from "./completion.js";
import { lineTooLong, type Screen, type Stake } from "./screen.js";
import { filesIn } from "./user-files.js";

/** The user left a question, which ends the command without failing it. */
export class Aborted extends Error {}

/** The questions of one command. */
export class Conversation implements Dialogue {
  /** Why a confirmation got no proper answer. The command was told no, and has failed. */
  failure: string | undefined;
  isAsking = false;
  /** A confirmation was answered with anything but yes. */
  isDeclined = false;
  readonly #screen: Screen;
  readonly #given: Arguments;
  #isAttended = true;

  constructor(screen: Screen, given: Arguments) {
    this.#screen = screen;
    this.#given = given;
  }

  get wantsText(): boolean {
    return !this.#given.wantsJson;
  }

  /** The user has moved on, and what they type next is not an answer to this command. */
  detach(): void {
    this.#isAttended = false;
  }

  throwIfDetached(): void {
    if (!this.#isAttended) throw new Aborted();
  }

  async ask(question: Question): Promise<unknown> {
    this.throwIfDetached();
    const { choices } = question;
    if (!choices) return this.#read(`${question.text}:`, [], (answer) => question.parse(answer));

    this.#showResults(choices.map(({ label }, index) => `${index + 1}: ${printable(label)}`));
    return this.#read(`${question.text}:`, choices, (answer) => {
      if (answer.trim() === "") throw new Aborted();
      const choice = parseChoice(answer, choices);
      if (!choice.ok) return choice;
      return choice.value.text === undefined ? ok(undefined) : question.parse(choice.value.text);
    });
  }

  get files(): UserFiles | undefined {
    const { folder } = this.#screen;
    return folder === undefined ? undefined : filesIn(folder);
  }

  get saysYes(): boolean {
    return this.#given.saysYes;
  }

  get asksPerson(): boolean {
    return this.#screen.isInteractive && !this.saysYes;
  }

  async confirm(question: string, details: readonly string[] = []): Promise<boolean> {
    const { saysYes, wantsJson } = this.#given;
    if (!(saysYes && wantsJson)) this.#showResults(details);
    if (saysYes) return true;
    this.isDeclined = !(await this.#readYes(question));
    return !this.isDeclined;
  }

  remark(text: string): void {
    if (this.#isAttended) this.#screen.show("hint", text);
  }

  waitingFor(what: string): void {
    if (this.#isAttended) this.#screen.waitingFor(what);
  }

  async #readYes(question: string): Promise<boolean> {
    try {
      return await this.#read(question, [], parseYesOrNo, "confirmation");
    } catch (error) {
      if (error instanceof UserError) this.failure = error.message;
      else if (!(error instanceof Aborted)) throw error;
      return false;
    }
  }

  #showResults(lines: readonly string[]): void {
    if (this.#isAttended && lines.length > 0) this.#screen.show("result", lines.join("\n"));
  }

  async #read<T>(
    question: string,
    choices: readonly Choice[],
    parse: (answer: string) => Result<T> | Promise<Result<T>>,
    stake: Stake | undefined = this.saysYes ? "unconfirmed" : undefined,
  ): Promise<T> {
    for (;;) {
      this.throwIfDetached();
      this.isAsking = true;
      const reading = await this.#screen.readAnswer(question, answerCompleter(choices), stake);
      this.isAsking = false;
      this.throwIfDetached();

      if (reading.kind === "interrupted") throw new Aborted();
      if (reading.kind === "endOfInput") {
        if (this.#screen.isInteractive) throw new Aborted();
        throw new UserError(
          `The input ended at the question "${question}", so nothing was done. ` +
            `Add a line that answers it, or see --help for the argument that does.`,
        );
      }

      const value = reading.kind === "line" ? await parse(reading.text) : refuse(lineTooLong());
      if (value.ok) return value.value;
      if (!this.#screen.isInteractive) throw new UserError(value.error);
      this.throwIfDetached();
      this.#screen.show("error", value.error);
    }
  }
}
