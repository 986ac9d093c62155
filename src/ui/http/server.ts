// The HTTP API of one node. It prints nothing, and keeps nothing outside what it returns.
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { detailsOf, UserError } from "../../base/errors.js";
import type { Command } from "../../commands/command.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { ApiSettings } from "../../node/settings.js";
import { isRunning } from "../host.js";
import { EventStream } from "./event-stream.js";
import { Gate } from "./gate.js";
import { HTTP_LIMITS, type HttpLimits } from "./limits.js";
import { limitedServer, listen } from "./listen.js";
import { startMetrics } from "./metrics.js";
import {
  HttpError,
  refusalReply,
  refuseUpgrade,
  send,
  sendAndHangUp,
  type Reply,
} from "./reply.js";
import { answer, EVENTS_PATH, routesOf, targetOf } from "./routes.js";

/** For the last answers to leave. */
const CLOSE_WAIT_MS = 250;
const MAY_HAVE_RUN = "The command may have taken effect: see lookup, list and history";
const STOPPING = refusalReply(
  new HttpError(503, `The node is stopping. ${MAY_HAVE_RUN} once it is back.`),
);

interface HttpApi {
  readonly port: number;
  /** Commands that are under way go on, but their callers get a 503. */
  close(): Promise<void>;
}

interface HttpOptions {
  /** What Eclair's clients call the node. */
  readonly alias?: string;
  /** What Eclair's `stop` does. */
  readonly requestStop?: () => void;
  /** The node's own, unless plugins have added some. */
  readonly commands?: readonly Command[];
  readonly limits?: Partial<HttpLimits>;
}

/** Rejects with a `UserError` if it cannot listen. */
export async function startHttp(
  node: AmikoNode,
  api: ApiSettings,
  log: (line: string) => void,
  options: HttpOptions = {},
): Promise<HttpApi> {
  if (api.password === "") throw new UserError("The HTTP API needs a password. Set one.");
  const limits = { ...HTTP_LIMITS, ...options.limits };
  const server = limitedServer(limits);
  const port = await listen(server, api);

  const ownNames = [api.host, node.config.endpoint.host];
  const gate = new Gate({ password: api.password, ownNames, limits, log });
  const metrics = startMetrics(node);
  const events = new EventStream(node, limits);
  const routes = routesOf(
    node,
    options.alias ?? "amikopay",
    metrics,
    options.requestStop,
    options.commands,
  );
  // A request stays here until its command ends, even if its caller has hung up.
  const underWay = new Set<ServerResponse>();
  let closing: Promise<void> | undefined;

  function replyToError(error: unknown): Reply {
    if (error instanceof UserError) return refusalReply(error);
    log(`An HTTP request failed: ${detailsOf(error)}`);
    return refusalReply(new HttpError(500, `This is a bug; debug.log has it. ${MAY_HAVE_RUN}.`));
  }

  function checkHasRoom(): void {
    if (closing) throw new HttpError(503, "The node is stopping. Nothing was done.");
    gate.countRequest(underWay.size);
  }

  async function onRequest(request: IncomingMessage, response: ServerResponse): Promise<void> {
    try {
      checkHasRoom();
      underWay.add(response);
      send(response, await answer(routes, request, limits.bodyBytesMax));
    } catch (error) {
      // A caller that took an interrupted payment for a refused one would pay again.
      const isRefusal = error instanceof UserError && !(error instanceof HttpError);
      const isCutShort = isRefusal && !(await isRunning(node));
      send(response, isCutShort ? STOPPING : replyToError(error));
    } finally {
      underWay.delete(response);
    }
  }

  function onUpgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    try {
      checkHasRoom();
      if (targetOf(request).path !== EVENTS_PATH) {
        throw new HttpError(404, `The WebSocket is at ${EVENTS_PATH}.`);
      }
      events.accept(request, socket, head);
    } catch (error) {
      refuseUpgrade(socket, replyToError(error));
    }
  }

  async function close(): Promise<void> {
    metrics.close();
    events.close();
    const closed = new Promise((resolve) => server.close(resolve));
    for (const response of underWay) sendAndHangUp(response, STOPPING);
    const deadline = setTimeout(() => gate.dropAll(), CLOSE_WAIT_MS);
    await closed;
    clearTimeout(deadline);
  }

  server.on("connection", (socket: Socket) => gate.onConnection(socket));
  server.on("request", (request, response) =>
    gate.check(request, false, {
      admit: () => void onRequest(request, response),
      refuse: (reply) => sendAndHangUp(response, reply),
    }),
  );
  server.on("upgrade", (request, socket, head) => {
    socket.on("error", () => socket.destroy());
    gate.check(request, true, {
      admit: () => onUpgrade(request, socket, head),
      refuse: (reply) => refuseUpgrade(socket, reply),
    });
  });
  server.on("error", (error) => log(`The HTTP API could not take a call: ${error.message}`));
  return { port, close: () => (closing ??= close()) };
}
