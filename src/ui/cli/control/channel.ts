import type { Socket } from "node:net";

const NEWLINE = 0x0a;

interface Incoming<In> {
  readonly bytesMax: number;
  isValid(value: unknown): value is In;
}

/** Messages as lines of JSON. It reads on only when asked to, and hangs up on a malformed one. */
export class Channel<In, Out> {
  readonly #socket: Socket;
  readonly #messages: AsyncGenerator<In, undefined>;

  constructor(socket: Socket, incoming: Incoming<In>) {
    this.#socket = socket;
    // An error needs no handling here: the reader sees it as the end of the messages.
    socket.on("error", () => undefined);
    this.#messages = this.#read(incoming);
  }

  /** What was sent, and the other side has not taken yet. */
  get backlogBytes(): number {
    return this.#socket.writableLength;
  }

  /** Resolves with nothing once the connection is over. */
  async next(): Promise<In | undefined> {
    return (await this.#messages.next()).value;
  }

  send(message: Out): void {
    if (this.#socket.writable) this.#socket.write(Buffer.from(`${JSON.stringify(message)}\n`));
  }

  /** Resolves once the other side has caught up, or has left. */
  async drained(): Promise<void> {
    const socket = this.#socket;
    if (!socket.writableNeedDrain) return;
    await new Promise<void>((resolve) => {
      const finish = (): void => {
        socket.off("drain", finish).off("close", finish);
        resolve();
      };
      socket.on("drain", finish).on("close", finish);
    });
  }

  /** Closes once the last message is out. */
  finish(message: Out): void {
    this.send(message);
    this.#socket.destroySoon();
  }

  close(): void {
    this.#socket.destroy();
  }

  async *#read(incoming: Incoming<In>): AsyncGenerator<In, undefined> {
    let pieces: Buffer[] = [];
    let bytes = 0;
    try {
      // Leaving this loop destroys the socket.
      for await (let chunk of this.#socket as AsyncIterable<Buffer>) {
        while (chunk.length > 0) {
          const length = chunk.indexOf(NEWLINE) + 1 || chunk.length;
          const isLineEnd = chunk[length - 1] === NEWLINE;
          pieces.push(chunk.subarray(0, length));
          chunk = chunk.subarray(length);
          bytes += length;
          if (bytes > incoming.bytesMax) return;
          if (!isLineEnd) continue;

          const value: unknown = JSON.parse(Buffer.concat(pieces).toString());
          if (!incoming.isValid(value)) return;
          [pieces, bytes] = [[], 0];
          yield value;
        }
      }
    } catch {
      // A broken connection and broken JSON end it alike.
    }
  }
}
