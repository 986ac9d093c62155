// One listening port on loopback, and the count of its connections.
import { once } from "node:events";
import type { AddressInfo, Server, Socket } from "node:net";
import { Admission } from "../../adapters/network/admission.js";
import { codeOf } from "../../adapters/network/socket-errors.js";
import { messageOf, UserError } from "../../base/errors.js";
import type { LndLimits } from "./limits.js";

const HOST = "127.0.0.1";
const BACKLOG_CONNECTIONS = 2_048;
/** For the last answers to leave. */
const CLOSE_WAIT_MS = 250;

export class Port {
  /** By the caller's address, which is all that gRPC tells of a call's connection. */
  private readonly callers = new Map<string, { abort(): void }>();
  private readonly admission: Admission;

  constructor(
    private readonly server: Server,
    limits: LndLimits,
  ) {
    this.admission = new Admission({
      inboundMax: limits.connectionsMax,
      inboundFromLoopbackMax: limits.connectionsMax,
      inboundPerAddressMax: limits.connectionsMax,
      unfinishedMax: limits.strangersMax,
    });
    server.on("connection", (socket: Socket) => this.onConnection(socket));
  }

  /** Resolves with `host:port`. */
  async listen(port: number, setting: string): Promise<string> {
    try {
      this.server.listen({ host: HOST, port, backlog: BACKLOG_CONNECTIONS });
      await once(this.server, "listening");
    } catch (error) {
      const cause = codeOf(error) === "EADDRINUSE" ? `Port ${port} is taken` : messageOf(error);
      throw new UserError(
        `lnd's API cannot start. ${cause}. Set [lnd] ${setting} to another, or to 0 for any ` +
          "free one.",
      );
    }
    return `${HOST}:${(this.server.address() as AddressInfo).port}`;
  }

  /** A connection that has shown a macaroon no longer makes way for newcomers. */
  recognise(address: string): void {
    const caller = this.callers.get(address);
    if (caller) this.admission.finish(caller);
  }

  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    const deadline = setTimeout(() => this.callers.forEach((each) => each.abort()), CLOSE_WAIT_MS);
    await closed;
    clearTimeout(deadline);
  }

  private onConnection(socket: Socket): void {
    const [address, caller] = [addressOf(socket), { abort: () => void socket.destroy() }];
    socket.on("error", caller.abort);
    if (!this.admission.admit(caller, HOST)) return caller.abort();
    this.callers.set(address, caller);
    socket.once("close", () => {
      this.admission.release(caller);
      if (this.callers.get(address) === caller) this.callers.delete(address);
    });
  }
}

export const addressOf = (socket: Socket): string => `${socket.remoteAddress}:${socket.remotePort}`;
