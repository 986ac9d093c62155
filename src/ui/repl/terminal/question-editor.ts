import { PassThrough, Writable } from "node:stream";
import type { Streams } from "../screen.js";
import type { Editor } from "./editor.js";
import { ENTER, type Key } from "./keyboard.js";

interface OpenPrompt {
  readonly keys: PassThrough;
  readonly abort: AbortController;
  readonly answer: Promise<string>;
}

/** The answer to one question, edited by inquirer. */
export class QuestionEditor implements Editor {
  readonly prompt: string;
  text = "";
  readonly #question: string;
  readonly #output: Streams["output"];
  /** Inquirer cannot redraw on request, so a new prompt is given the same keys again. */
  #pressed: Key[] = [];
  #open: OpenPrompt | undefined;

  constructor(output: Streams["output"], question: string) {
    this.prompt = `${question} `;
    this.#question = question;
    this.#output = output;
  }

  /** Inquirer does not tell where its cursor is, so it goes to the end. */
  beforeCursor(): string {
    this.press({ name: "end" });
    return this.text;
  }

  press(key: Key): void {
    this.#send(key);
    if (this.text === "") this.#pressed = [];
    else this.#pressed.push(key);
  }

  async show(): Promise<void> {
    const { createPromptModule } = await import("inquirer");
    const keys = new PassThrough();
    const abort = new AbortController();
    const ask = createPromptModule({
      input: keys,
      output: borrow(this.#output),
      signal: abort.signal,
      // Inquirer breaks a long answer into rows, which would spoil a URL that is copied later.
      clearPromptOnDone: true,
    });

    await new Promise<void>((onDrawn, onFailure) => {
      const answer = ask<{ answer: string }>({
        type: "input",
        name: "answer",
        message: this.#question,
        // Inquirer puts a space after its prefix, even an empty one, but skips a part that is
        // undefined. So the question takes the place of the prefix.
        theme: { prefix: this.#question, style: { message: () => undefined } },
        transformer: (text: string) => {
          this.text = text;
          onDrawn();
          return text;
        },
      }).then((answers) => answers.answer);
      answer.catch(onFailure);
      this.#open = { keys, abort, answer };
    });
    for (const key of this.#pressed) this.#send(key);
  }

  async hide(): Promise<void> {
    const open = this.#open;
    this.#open = undefined;
    open?.abort.abort();
    await Promise.allSettled([open?.answer]);
  }

  async submit(): Promise<string> {
    this.#send(ENTER);
    const answer = await this.#open?.answer;
    this.#open = undefined;
    return answer ?? this.text;
  }

  #send(key: Key): void {
    if (typeof key === "string") this.#open?.keys.emit("keypress", key, {});
    else this.#open?.keys.emit("keypress", undefined, key);
  }
}

/** Inquirer ends the stream that it is given. */
function borrow(output: Streams["output"]): Writable {
  const borrowed = new Writable({
    write(chunk: Buffer, _encoding, done) {
      output.write(chunk);
      done();
    },
  });
  return Object.defineProperty(borrowed, "columns", { get: () => output.columns });
}
