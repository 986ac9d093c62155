import type { Socket } from "node:net";
import { ok, refuse, type Result } from "../../base/result.js";
import { reasonOf } from "./socket-errors.js";

export const CLOSED_BY_PEER = "the other end closed the connection";

/**
 * A socket that is read in exact sizes. Bytes that nobody asks for stay in its bounded buffer,
 * and TCP then holds the sender back.
 */
export class ByteStream {
  /** Resolves, with the reason, once the socket is released. */
  readonly closed: Promise<string>;
  /** Called when there may be more to take. */
  onReadable = (): void => {};
  private failure?: string;
  private isClosed = false;

  constructor(readonly socket: Socket) {
    socket.setNoDelay(true);
    socket.on("readable", () => this.onReadable());
    socket.on("error", (error) => (this.failure ??= reasonOf(error)));
    this.closed = new Promise((resolve) => {
      socket.on("close", () => {
        this.isClosed = true;
        this.onReadable();
        resolve(this.failure ?? CLOSED_BY_PEER);
      });
    });
  }

  /**
   * Takes that many bytes if they have arrived, or what is left if the stream has ended. Otherwise
   * undefined.
   */
  take(byteCount: number): Buffer | undefined {
    if (this.socket.destroyed) return undefined;
    return (this.socket.read(byteCount) as Buffer | null) ?? undefined;
  }

  /** Waits for that many bytes. There are fewer, or none, if the other end closes first. */
  read(byteCount: number): Promise<Result<Buffer>> {
    return new Promise((resolve) => {
      const settle = (result: Result<Buffer>): void => {
        this.onReadable = () => {};
        resolve(result);
      };
      this.onReadable = () => {
        const bytes = this.take(byteCount);
        if (bytes) settle(ok(bytes));
        else if (this.failure) settle(refuse(this.failure));
        else if (this.isClosed) settle(ok(Buffer.alloc(0)));
      };
      this.onReadable();
    });
  }

  write(bytes: Uint8Array): void {
    if (this.socket.writable) this.socket.write(bytes);
  }

  /** Closes once what was written has left and the other end has closed too. */
  end(timeoutMs: number): void {
    // Closing a socket with unread bytes resets it, which can discard our last message.
    this.onReadable = () => {
      while (this.socket.read() !== null);
    };
    this.onReadable();
    this.socket.end();
    const timer = setTimeout(() => this.socket.destroy(), timeoutMs);
    void this.closed.then(() => clearTimeout(timer));
  }

  /**
   * Closes at once, by a reset where it can: a caller takes an orderly close in the handshake to
   * mean that it has the wrong key.
   */
  abort(reason: string): void {
    const { socket } = this;
    if (socket.destroyed) return;
    this.failure ??= reason;
    if (socket.pending || socket.writableEnded) socket.destroy();
    else socket.resetAndDestroy();
  }

  /** Aborts the stream unless the work is done in time. */
  async within<T>(timeoutMs: number, reason: string, work: Promise<T>): Promise<T> {
    const timer = setTimeout(() => this.abort(reason), timeoutMs);
    try {
      return await work;
    } finally {
      clearTimeout(timer);
    }
  }
}
