import { asBuffer } from "../../base/bytes.js";
import {
  HEADER_BYTES,
  MESSAGE_BYTES_MAX,
  MessageCipher,
  type SessionKeys,
} from "../../wire/noise/message-cipher.js";
import { isOnionMessage } from "../../wire/messages/blinded-messages.js";
import { CLOSED_BY_PEER, type ByteStream } from "./byte-stream.js";
import { KeepAlive } from "./keep-alive.js";
import type { NetworkLimits } from "./limits.js";
import { MessagePace } from "./message-pace.js";
import type { ReadGate } from "./read-gate.js";

const TYPE_BYTES = 2;
const NOT_AUTHENTIC = "it sent bytes that do not decrypt";

interface ConnectionOptions {
  readonly stream: ByteStream;
  readonly keys: SessionKeys;
  readonly gate: ReadGate;
  readonly limits: NetworkLimits;
  readonly onMessage: (message: Uint8Array) => void;
  /** A message waits for `flush`. */
  readonly onUnwritten: () => void;
}

/** Messages in both directions, on a stream whose handshake is complete. */
export class Connection {
  private readonly cipher: MessageCipher;
  private readonly keepAlive: KeepAlive;
  private outbox: Uint8Array[] = [];
  private outboxBytes = 0;
  /** Known once a message's header has been read. */
  private bodyBytes?: number;
  private isEnded = false;
  private pace?: MessagePace;
  /** Present while reading pauses, after too many onion messages. */
  private pause?: NodeJS.Timeout;

  constructor(private readonly options: ConnectionOptions) {
    const { stream, keys, gate, limits } = options;
    this.cipher = new MessageCipher(keys);
    this.keepAlive = new KeepAlive(
      {
        send: (message) => this.send(message),
        drop: (reason) => stream.abort(reason),
        isPaused: () => gate.isPaused,
      },
      limits,
    );
    stream.onReadable = this.readMessages;
    void stream.closed.then(() => this.stop());
  }

  send(message: Uint8Array): void {
    const { stream, limits } = this.options;
    if (!stream.socket.writable) return;
    if (message.length > MESSAGE_BYTES_MAX) {
      return stream.abort(`a message of ours is over ${MESSAGE_BYTES_MAX} bytes`);
    }
    if (isOnionMessage(message)) {
      const unsentBytes = this.outboxBytes + stream.socket.writableLength;
      if (!(this.pace ??= new MessagePace(limits)).maySend(message, unsentBytes)) return;
    }
    const packet = this.cipher.encrypt(message);
    this.outboxBytes += packet.length;
    if (this.outboxBytes + stream.socket.writableLength > limits.unsentBytesMax) {
      return stream.abort("it does not keep up with what we send");
    }
    if (this.outbox.push(packet) === 1) this.options.onUnwritten();
    this.keepAlive.noteSent();
  }

  flush(): void {
    const { outbox } = this;
    if (outbox.length === 0) return;
    this.outbox = [];
    this.outboxBytes = 0;
    this.options.stream.write(outbox.length === 1 ? outbox[0]! : Buffer.concat(outbox));
  }

  /** Delivers nothing more, and closes after what was sent has been written. */
  end(): void {
    this.flush();
    this.stop();
    this.options.stream.end(this.options.limits.closeTimeoutMs);
  }

  /** Delivers the messages that have arrived. */
  readonly readMessages = (): void => {
    const { stream, gate } = this.options;
    while (!this.isEnded && !this.pause) {
      if (gate.isPaused) return gate.wait(this.readMessages);
      const wantedBytes = this.bodyBytes ?? HEADER_BYTES;
      const bytes = stream.take(wantedBytes);
      if (!bytes) return;
      if (bytes.length < wantedBytes) return stream.abort(CLOSED_BY_PEER);
      if (this.bodyBytes === undefined) this.readHeader(bytes);
      else this.readBody(bytes);
    }
  };

  private readHeader(header: Uint8Array): void {
    this.bodyBytes = this.cipher.decryptHeader(header);
    if (this.bodyBytes === undefined) this.options.stream.abort(NOT_AUTHENTIC);
  }

  private readBody(body: Uint8Array): void {
    const { stream, onMessage } = this.options;
    this.bodyBytes = undefined;
    const message = this.cipher.decryptBody(body);
    if (!message) return stream.abort(NOT_AUTHENTIC);
    if (message.length < TYPE_BYTES) return stream.abort("it sent a message without a type");
    if (!this.keepAlive.absorbs(asBuffer(message))) onMessage(message);
    if (isOnionMessage(message)) this.slowDownAfter(message);
  }

  private slowDownAfter(message: Uint8Array): void {
    const pauseMs = (this.pace ??= new MessagePace(this.options.limits)).pauseMsAfter(message);
    if (pauseMs === 0 || this.isEnded) return;
    this.pause = setTimeout(() => {
      this.pause = undefined;
      this.readMessages();
    }, pauseMs);
  }

  private stop(): void {
    this.isEnded = true;
    this.keepAlive.stop();
    clearTimeout(this.pause);
    this.options.gate.forget(this.readMessages);
  }
}
