import { once } from "node:events";
import { createServer, IncomingMessage, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { codeOf } from "../../adapters/network/socket-errors.js";
import { messageOf, UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import type { ApiSettings } from "../../node/settings.js";
import type { HttpLimits } from "./limits.js";

const BACKLOG_CONNECTIONS = 2_048;
const TIMEOUT_CHECKS_PER_LIMIT = 10;

/**
 * Java's client and `curl --http2` offer an upgrade to HTTP/2 with ordinary requests. Node 20 would
 * hand those to the WebSocket's listener, and this property is its only way to tell it not to.
 */
class Request extends IncomingMessage {
  declare private offersUpgrade: boolean;

  get upgrade(): boolean {
    return this.offersUpgrade && this.headers.upgrade?.toLowerCase() === "websocket";
  }

  set upgrade(isOffered: boolean) {
    this.offersUpgrade = isOffered;
  }
}

export function limitedServer(limits: HttpLimits): Server {
  const server = createServer({
    IncomingMessage: Request,
    maxHeaderSize: limits.headerBytesMax,
    requestTimeout: limits.requestMs,
    keepAliveTimeout: limits.keepAliveMs,
    connectionsCheckingInterval: Math.ceil(limits.headersMs / TIMEOUT_CHECKS_PER_LIMIT),
  });
  server.headersTimeout = limits.headersMs;
  server.timeout = limits.silenceMs;
  return server;
}

/** Resolves with the port. */
export async function listen(server: Server, api: ApiSettings): Promise<number> {
  // Which address `localhost` resolves to differs between machines.
  const host = api.host.toLowerCase() === "localhost" ? "127.0.0.1" : api.host || undefined;
  try {
    await once(server.listen({ host, port: api.port, backlog: BACKLOG_CONNECTIONS }), "listening");
  } catch (error) {
    throw new UserError(`The HTTP API cannot start. ${explain(error, api)}`);
  }
  return (server.address() as AddressInfo).port;
}

function explain(error: unknown, { host, port }: ApiSettings): string {
  switch (codeOf(error)) {
    case "EADDRINUSE":
      return (
        `Port ${port} is taken. Stop the program that has it, or set [api] port to another, or ` +
        `to 0 for any free one.`
      );
    case "EACCES":
      return `This user may not listen on port ${port}. Set [api] port to 1024 or above.`;
    case "EADDRNOTAVAIL":
    case "EAFNOSUPPORT":
    case "ENOTFOUND":
    case "EAI_AGAIN":
      return `${quoted(host)} is not an address of this machine. Set [api] host to one that is.`;
    default:
      return `${messageOf(error)}. Check [api] host and port.`;
  }
}
