// Serves the lab's page on loopback: its files, its feed and its actions.
import { once } from "node:events";
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { codeOf } from "../../adapters/network/socket-errors.js";
import { detailsOf, messageOf, UserError } from "../../base/errors.js";
import { Allowance } from "../../ui/http/allowance.js";
import { parseJson, readBody } from "../../ui/http/bodies.js";
import { HTTP_LIMITS, type HttpLimits } from "../../ui/http/limits.js";
import { limitedServer } from "../../ui/http/listen.js";
import { HttpError, jsonReply, refusalReply, send, sendAndHangUp } from "../../ui/http/reply.js";
import type { Lab } from "../live/lab.js";
import { ACTIONS } from "./actions.js";
import { assetReply } from "./assets.js";
import { Feed } from "./feed.js";
import { checkCaller, checkHost, newToken } from "./guard.js";

const HOST = "127.0.0.1";

const VIEW_LIMITS: HttpLimits = {
  ...HTTP_LIMITS,
  bodyBytesMax: 16 * 1024,
  connectionsMax: 128,
  underWayMax: 32,
  requestsBurst: 200,
  requestsPerSecond: 50,
  listenersMax: 16,
  listenerBacklogBytesMax: 8 * 1024 * 1024,
};

export interface View {
  /** With its token. */
  readonly url: string;
  close(): Promise<void>;
}

interface ViewOptions {
  readonly port: number;
  readonly log: (line: string) => void;
  readonly limits?: Partial<HttpLimits>;
}

/** Resolves with the port. */
async function listen(server: Server, port: number): Promise<number> {
  try {
    await once(server.listen({ host: HOST, port }), "listening");
  } catch (error) {
    const cause = codeOf(error) === "EADDRINUSE" ? "it is taken" : messageOf(error);
    throw new UserError(
      `The view cannot listen on port ${port}: ${cause}. Leave out --port, to get a free one.`,
    );
  }
  return (server.address() as AddressInfo).port;
}

export async function serveView(lab: Lab, options: ViewOptions): Promise<View> {
  const limits = { ...VIEW_LIMITS, ...options.limits };
  const server = limitedServer(limits);
  server.maxConnections = limits.connectionsMax;
  const port = await listen(server, options.port);
  const token = newToken();
  const feed = new Feed(lab, limits, asRefusal);
  const requests = new Allowance(limits.requestsBurst, limits.requestsPerSecond);
  let underWay = 0;

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method, url = "" } = request;
    const path = url.split("?")[0]!;
    checkHost(request);
    const asset = method === "GET" ? await assetReply(path) : undefined;
    if (asset) return send(response, asset);

    checkCaller(request, token);
    if (underWay >= limits.underWayMax || !requests.take()) {
      throw new HttpError(429, "Too many requests. Nothing was done. Try again in a second.");
    }
    if (method === "GET" && path === "/events") return feed.accept(response);
    const action = method === "POST" && ACTIONS.get(/^\/do\/(\w+)$/.exec(path)?.[1] ?? "");
    if (!action) throw new HttpError(404, "The view cannot do that. Use the lab's prompt.");
    underWay += 1;
    try {
      const fields = parseJson(await readBody(request, limits.bodyBytesMax));
      send(response, jsonReply(await action(lab, fields)));
    } finally {
      underWay -= 1;
    }
  }

  function asRefusal(error: unknown): UserError {
    if (error instanceof UserError) return error;
    options.log(`The view failed: ${detailsOf(error)}`);
    return new HttpError(500, "This is a bug; the lab's debug.log has it.");
  }

  async function close(): Promise<void> {
    feed.close();
    const closed = new Promise((resolve) => server.close(resolve));
    server.closeAllConnections();
    await closed;
  }

  server.on("request", (request, response) => {
    answer(request, response).catch((error: unknown) =>
      sendAndHangUp(response, refusalReply(asRefusal(error))),
    );
  });
  server.on("error", (error) => options.log(`The view could not take a call: ${error.message}`));
  return { url: `http://${HOST}:${port}/#${token}`, close };
}
