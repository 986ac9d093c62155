// lnd's REST over a WebSocket: one call for each, with the HTTP method in the query.
import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { WebSocketServer, type WebSocket } from "ws";
import { jsonReply, refuseUpgrade } from "../../http/reply.js";
import type { Access } from "../call.js";
import { STATUSES } from "../lnd-error.js";
import { addressOf, type Port } from "../port.js";
import type { Dispatcher } from "./dispatcher.js";
import { toJson } from "./json.js";
import { requestOf, targetOf, type Target } from "./rest-request.js";
import { macaroonsOf, statusJson } from "./rest.js";

/** A browser can set no header but this one. */
const MACAROON_AS_PROTOCOL = /^grpc-metadata-macaroon\+(.*)$/i;

export class WebSocketProxy {
  private readonly server: WebSocketServer;

  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly port: Port,
  ) {
    const maxPayload = dispatcher.limits.bodyBytesMax;
    // Our answers to pings would pile up for a caller that does not read.
    this.server = new WebSocketServer({ noServer: true, maxPayload, autoPong: false });
  }

  onUpgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    try {
      const protocol = MACAROON_AS_PROTOCOL.exec(request.headers["sec-websocket-protocol"] ?? "");
      const access = this.dispatcher.authenticate(protocol?.slice(1) ?? macaroonsOf(request));
      this.port.recognise(addressOf(request.socket));
      const [, path, query] = /^([^?]*)\??(.*)$/s.exec(request.url!)!;
      const fields = new URLSearchParams(query);
      const verb = fields.get("method")?.toUpperCase() ?? "GET";
      fields.delete("method");
      const target = targetOf(verb, `${path}?${fields.toString()}`);
      this.server.handleUpgrade(request, socket, head, (caller) => {
        void this.serve(caller, target, access, verb === "POST");
      });
    } catch (thrown) {
      const error = this.dispatcher.explain(thrown);
      refuseUpgrade(socket, jsonReply(statusJson(error), STATUSES[error.status].http));
    }
  }

  private async serve(
    caller: WebSocket,
    target: Target,
    access: Access,
    hasBody: boolean,
  ): Promise<void> {
    const { method } = target;
    const hungUp = new AbortController();
    // The library has begun to close it, with a code that says why.
    caller.on("error", () => hungUp.abort()).on("close", () => hungUp.abort());
    caller.on("ping", (data) => caller.bufferedAmount === 0 && caller.pong(data));
    const write = (json: object): Promise<void> =>
      new Promise((resolve) => caller.send(JSON.stringify(json), () => resolve()));
    try {
      await this.dispatcher.run({
        method,
        access,
        hungUp: hungUp.signal,
        async readRequest(isWriting) {
          const [body] = hasBody ? ((await once(caller, "message")) as [Buffer]) : [Buffer.of()];
          return requestOf(target, body, isWriting);
        },
        confirmOpen: () => undefined,
        send(message) {
          const json = toJson(method.response, message);
          return write(method.isStream ? { result: json } : json);
        },
      });
    } catch (error) {
      if (caller.bufferedAmount > 0) return caller.terminate();
      const status = statusJson(this.dispatcher.explain(error));
      void write(method.isStream ? { error: status } : status);
    }
    caller.close();
  }
}
