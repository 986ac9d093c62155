import type { Completer, Completions, Screen, Stake } from "../../repl/screen.js";
import type { ToClient } from "../control/protocol.js";
import type { NodeChannel } from "./connect.js";

/** Tab must not take the keyboard away for longer, whatever the node does. */
const COMPLETION_MS = 2_000;
const NO_COMPLETIONS: Completions = { start: 0, candidates: [], suffix: "" };

type LastWord = Extract<ToClient, { kind: "done" | "unknownCommand" }>;

/** Does on the real screen what the node does on its remote one. */
export class Relay {
  /** The node has a line or an answer, and has not said what came of it. */
  isAtWork = true;
  readonly #node: NodeChannel;
  readonly #screen: Screen;
  /** In the order in which the node will answer them. */
  readonly #completing: ((completions: Completions) => void)[] = [];
  #endWait: (() => void) | undefined;

  constructor(node: NodeChannel, screen: Screen) {
    this.#node = node;
    this.#screen = screen;
  }

  /** Resolves with nothing if the connection ends first. */
  async run(): Promise<LastWord | undefined> {
    try {
      for (let message = await this.#node.next(); message; message = await this.#node.next()) {
        if (message.kind === "done" || message.kind === "unknownCommand") return message;
        this.#follow(message);
      }
      return undefined;
    } finally {
      this.#endWait?.();
      for (const resolve of this.#completing) resolve(NO_COMPLETIONS);
    }
  }

  #follow(message: ToClient): void {
    switch (message.kind) {
      case "show":
        return this.#screen.show(message.as, message.text);
      case "read":
        return void this.#read(message.question, message.stake);
      case "completions":
        return this.#completing.shift()?.(message.completions);
      case "waitBegins":
        return this.#wait();
      case "waitingFor":
        return this.#screen.waitingFor(message.what);
      case "waitEnds":
        return this.#endWait?.();
      default:
    }
  }

  async #read(question: string | undefined, stake: Stake | undefined): Promise<void> {
    const screen = this.#screen;
    this.isAtWork = false;
    const reading = await (question === undefined
      ? screen.readCommand(this.#complete)
      : screen.readAnswer(question, this.#complete, stake));
    this.isAtWork = true;
    this.#node.send({ kind: "reading", reading, columns: screen.columns });
  }

  #wait(): void {
    let interrupts = 0;
    const ended = new Promise<void>((resolve) => (this.#endWait = resolve));
    void this.#screen.wait(ended, () => {
      // A second Ctrl-C is the way out of a node that hangs.
      if (++interrupts > 1) this.#node.close();
      else this.#node.send({ kind: "interrupt" });
    });
  }

  readonly #complete: Completer = (beforeCursor) =>
    new Promise((resolve) => {
      this.#completing.push(resolve);
      setTimeout(resolve, COMPLETION_MS, NO_COMPLETIONS).unref();
      this.#node.send({ kind: "complete", beforeCursor });
    });
}
