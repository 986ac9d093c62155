import assert from "node:assert/strict";
import { createServer, type Server, type Socket } from "node:net";
import { messageOf } from "../../base/errors.js";
import { ok, type Result } from "../../base/result.js";
import type { Logger } from "../../node/ports/logger.js";
import type { Dial, Network, NetworkListener } from "../../node/ports/network.js";
import { Admission } from "./admission.js";
import { ByteStream } from "./byte-stream.js";
import { connect } from "./connect.js";
import { Connection } from "./connection.js";
import { DEFAULT_NETWORK_LIMITS, type NetworkLimits } from "./limits.js";
import { listen, type ListenOptions } from "./listen.js";
import { ReadGate } from "./read-gate.js";
import { secureInbound, secureOutbound, type Secured } from "./secure-stream.js";

interface TcpNetworkOptions extends ListenOptions {
  readonly privateKey: Uint8Array;
  readonly logger: Logger;
  readonly limits?: Partial<NetworkLimits>;
}

/** Listens for peers. Throws a `UserError` if the host or a set port cannot be used. */
export async function openTcpNetwork(
  options: TcpNetworkOptions,
): Promise<{ network: Network; port: number }> {
  const { privateKey, logger } = options;
  const server = createServer();
  const limits = { ...DEFAULT_NETWORK_LIMITS, ...options.limits };
  const network = new TcpNetwork(server, privateKey, logger, limits);
  const port = await listen(server, options);
  server.on("error", (error) => logger.log("warn", `Cannot take a call: ${messageOf(error)}`));
  return { network, port };
}

interface SecuredStream extends Secured {
  readonly stream: ByteStream;
  readonly remoteHost: string;
}

class TcpNetwork implements Network {
  private readonly dials = new Map<string, AbortController>();
  private readonly connections = new Map<string, Connection>();
  /** Every open socket, in whatever state. */
  private readonly streams = new Set<ByteStream>();
  /** The inbound ones that have not been reported to the listener yet. */
  private readonly callers = new Set<ByteStream>();
  /** Those with messages that are not written yet. */
  private readonly unflushed = new Set<Connection>();
  private readonly gate = new ReadGate();
  private readonly admission: Admission;
  private readonly started: Promise<NetworkListener>;
  private resolveStarted?: (listener: NetworkListener) => void;
  private inboundCount = 0;
  private closing?: Promise<void>;

  constructor(
    private readonly server: Server,
    private readonly privateKey: Uint8Array,
    private readonly logger: Logger,
    private readonly limits: NetworkLimits,
  ) {
    this.admission = new Admission(limits);
    this.started = new Promise((resolve) => (this.resolveStarted = resolve));
    server.on("connection", (socket) => void this.answer(socket));
  }

  start(listener: NetworkListener): void {
    this.resolveStarted?.(listener);
  }

  dial(dial: Dial): void {
    if (this.closing) return;
    const { connectionId } = dial;
    const isInUse = this.dials.has(connectionId) || this.connections.has(connectionId);
    assert(!isInUse, "each dial needs a connection id of its own");
    const cancellation = new AbortController();
    this.dials.set(connectionId, cancellation);
    void this.call(dial, cancellation.signal);
  }

  send(connectionId: string, message: Uint8Array): void {
    this.connections.get(connectionId)?.send(message);
  }

  flush(): void {
    for (const connection of this.unflushed) connection.flush();
    this.unflushed.clear();
  }

  disconnect(connectionId: string): void {
    this.dials.get(connectionId)?.abort();
    this.dials.delete(connectionId);
    this.connections.get(connectionId)?.end();
    this.connections.delete(connectionId);
  }

  setPaused(paused: boolean): void {
    this.gate.setPaused(paused);
  }

  close(): Promise<void> {
    return (this.closing ??= this.closeEverything());
  }

  private async closeEverything(): Promise<void> {
    const serverClosed = new Promise((resolve) => this.server.close(resolve));
    for (const id of [...this.dials.keys(), ...this.connections.keys()]) this.disconnect(id);
    for (const stream of this.callers) stream.abort("the node is stopping");
    await Promise.all([serverClosed, ...[...this.streams].map((stream) => stream.closed)]);
  }

  private async call(dial: Dial, signal: AbortSignal): Promise<void> {
    const listener = await this.started;
    if (signal.aborted) return;
    const stream = await connect(dial.endpoint, {
      timeoutMs: this.limits.connectTimeoutMs,
      isPublicOnly: dial.isPublicOnly,
      signal,
      openStream: (socket) => this.openStream(socket),
    });
    const secured = stream.ok
      ? await this.shakeHands(stream.value, secureOutbound(stream.value, this.privateKey, dial))
      : stream;
    if (signal.aborted) return;

    this.dials.delete(dial.connectionId);
    if (secured.ok) this.establish(dial.connectionId, secured.value, listener);
    else listener.disconnected(dial.connectionId, secured.error);
  }

  private async answer(socket: Socket): Promise<void> {
    const stream = this.openStream(socket);
    const host = remoteHostOf(socket);
    const logDropped = (reason: string): void =>
      this.logger.log("debug", `Dropped a caller from ${host}: ${reason}`);

    if (!this.admission.admit(stream, host)) {
      stream.abort("there is no room for it");
      return logDropped(await stream.closed);
    }
    this.callers.add(stream);
    const listener = await this.started;
    if (!this.callers.has(stream) || this.closing) return;

    const handshake = secureInbound(stream, this.privateKey, () => listener.mayTellKey());
    const secured = await this.shakeHands(stream, handshake);
    if (!secured.ok) return logDropped(secured.error);
    if (this.closing) return;
    this.callers.delete(stream);
    this.establish(`in${++this.inboundCount}`, secured.value, listener);
  }

  private openStream(socket: Socket): ByteStream {
    const stream = new ByteStream(socket);
    this.streams.add(stream);
    void stream.closed.then(() => {
      this.streams.delete(stream);
      this.callers.delete(stream);
      this.admission.release(stream);
    });
    return stream;
  }

  /** Gives a handshake its time limit, and closes the stream if it fails. */
  private async shakeHands(
    stream: ByteStream,
    handshake: Promise<Result<Secured>>,
  ): Promise<Result<SecuredStream>> {
    const { handshakeTimeoutMs, closeTimeoutMs } = this.limits;
    const remoteHost = remoteHostOf(stream.socket);
    const secured = await stream.within(handshakeTimeoutMs, "the handshake timed out", handshake);
    if (secured.ok) return ok({ ...secured.value, stream, remoteHost });
    stream.end(closeTimeoutMs);
    return secured;
  }

  private establish(connectionId: string, secured: SecuredStream, listener: NetworkListener): void {
    const { stream, keys, remoteKey, remoteHost } = secured;
    const { gate, limits } = this;
    const onMessage = (message: Uint8Array): void => {
      this.admission.finish(stream);
      listener.received(connectionId, message);
    };
    // One write for all the messages of a turn: one system call, and one commit at the peer.
    const onUnwritten = (): void => {
      if (this.unflushed.size === 0) process.nextTick(() => this.flush());
      this.unflushed.add(connection);
    };
    const connection = new Connection({ stream, keys, gate, limits, onMessage, onUnwritten });
    this.connections.set(connectionId, connection);
    void stream.closed.then((reason) => {
      if (this.connections.get(connectionId) !== connection) return;
      this.connections.delete(connectionId);
      listener.disconnected(connectionId, reason);
    });
    listener.connected({ connectionId, remoteKey, remoteHost });
    connection.readMessages();
  }
}

/** A server on all interfaces sees an IPv4 caller as ::ffff:a.b.c.d. */
function remoteHostOf(socket: Socket): string {
  return (socket.remoteAddress ?? "").replace(/^::ffff:(?=\d+\.)/i, "");
}
