import { plural } from "../../../base/text.js";
import {
  DEFAULT_COLUMNS,
  readingOf,
  type Completer,
  type MessageKind,
  type Reading,
  type Screen,
  type Stake,
} from "../../repl/screen.js";
import type { Channel } from "../control/channel.js";
import type { ToClient, ToNode } from "../control/protocol.js";

/** News is dropped for a client that is further behind than this. */
export const BACKLOG_BYTES_MAX = 256 * 1024;

export type ClientChannel = Channel<ToNode, ToClient>;

interface OpenRead {
  readonly complete: Completer;
  readonly resolve: (reading: Reading) => void;
}

/** The screen of a client, as the node sees it. */
export class RemoteScreen implements Screen {
  readonly isInteractive: boolean;
  columns: number;
  readonly folder: string | undefined;
  readonly #client: ClientChannel;
  #openRead: OpenRead | undefined;
  #onInterrupt: (() => void) | undefined;
  #missedNews = 0;
  #hasLeft = false;

  constructor(
    client: ClientChannel,
    traits: { isInteractive: boolean; folder?: string; columns?: number },
  ) {
    this.#client = client;
    this.isInteractive = traits.isInteractive;
    this.folder = traits.folder;
    this.columns = traits.columns ?? DEFAULT_COLUMNS;
  }

  /** Takes what the client sends, and resolves when it has left. */
  async listen(): Promise<void> {
    const client = this.#client;
    try {
      for (let message = await client.next(); message; message = await client.next()) {
        await this.#receive(message);
        // Wait for a slow client, so that results do not pile up here.
        await client.drained();
      }
    } finally {
      this.#hasLeft = true;
      this.#endRead({ kind: "endOfInput" });
    }
  }

  readCommand(complete: Completer): Promise<Reading> {
    return this.#read(undefined, complete);
  }

  readAnswer(question: string, complete: Completer, stake?: Stake): Promise<Reading> {
    return this.#read(question, complete, stake);
  }

  show(kind: MessageKind, text: string): void {
    const isNews = kind === "news" || kind === "warning";
    if (!isNews || this.#client.backlogBytes <= BACKLOG_BYTES_MAX) {
      this.#client.send({ kind: "show", as: kind, text });
    } else if (this.#missedNews++ === 0) {
      void this.#client.drained().then(() => this.#admitMissedNews());
    }
  }

  async wait<T>(work: Promise<T>, onInterrupt: () => void): Promise<T> {
    this.#onInterrupt = onInterrupt;
    this.#client.send({ kind: "waitBegins" });
    try {
      return await work;
    } finally {
      this.#onInterrupt = undefined;
      this.#client.send({ kind: "waitEnds" });
    }
  }

  waitingFor(what: string): void {
    this.#client.send({ kind: "waitingFor", what });
  }

  /** The node's own signals are not the client's. */
  takeInterrupt(): boolean {
    return false;
  }

  close(): Promise<void> {
    return Promise.resolve(this.#client.close());
  }

  async #receive(message: ToNode): Promise<void> {
    if (message.kind === "reading") {
      const { reading, columns } = message;
      this.columns = columns;
      this.#endRead(reading.kind === "line" ? readingOf(reading.text) : reading);
    } else if (message.kind === "complete" && this.#openRead) {
      const completions = await this.#openRead.complete(message.beforeCursor);
      this.#client.send({ kind: "completions", completions });
    } else if (message.kind === "interrupt" && !this.#openRead) {
      // An interrupt that crossed a question on its way here is ignored: the user now sees that
      // question, and can leave it.
      this.#onInterrupt?.();
    }
  }

  #read(question: string | undefined, complete: Completer, stake?: Stake): Promise<Reading> {
    if (this.#hasLeft) return Promise.resolve({ kind: "endOfInput" });
    this.#client.send({ kind: "read", question, stake });
    return new Promise((resolve) => (this.#openRead = { complete, resolve }));
  }

  #endRead(reading: Reading): void {
    this.#openRead?.resolve(reading);
    this.#openRead = undefined;
  }

  #admitMissedNews(): void {
    const missed = plural(this.#missedNews, "line");
    const text = `This screen fell behind, and missed ${missed} of news. See debug.log for them.`;
    this.#missedNews = 0;
    this.#client.send({ kind: "show", as: "warning", text });
  }
}
