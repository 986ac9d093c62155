// What each path does, for a caller that has been let in.
import type { IncomingMessage } from "node:http";
import { UserError } from "../../base/errors.js";
import { callCommand } from "../../commands/call.js";
import type { Command } from "../../commands/command.js";
import { COMMANDS } from "../../commands/commands.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { parseForm, parseJson, readBody } from "./bodies.js";
import { ECLAIR_ROUTES } from "./eclair/eclair-routes.js";
import { callRoute, eclairContext } from "./eclair/route.js";
import type { Metrics } from "./metrics.js";
import { openApiDocument } from "./openapi.js";
import { HttpError, jsonReply, type Reply } from "./reply.js";

interface Route {
  readonly method: "GET" | "POST";
  answer(body: Buffer, contentType?: string): Promise<Reply> | Reply;
}

export type Routes = ReadonlyMap<string, Route>;

export const EVENTS_PATH = "/ws";

export function routesOf(
  node: AmikoNode,
  alias: string,
  metrics: Metrics,
  requestStop?: () => void,
  commands: readonly Command[] = COMMANDS,
): Routes {
  const routes = new Map<string, Route>();
  const get = (path: string, answer: Route["answer"]): unknown =>
    routes.set(path, { method: "GET", answer });
  const post = (path: string, answer: Route["answer"]): unknown =>
    routes.set(path, { method: "POST", answer });

  for (const command of commands) {
    post(`/api/${command.name}`, async (body) =>
      jsonReply(await callCommand(node, command, parseJson(body))),
    );
  }
  const context = eclairContext(node, alias, requestStop);
  for (const route of ECLAIR_ROUTES) {
    post(`/${route.name}`, async (body, contentType) =>
      jsonReply(await callRoute(route, context, await parseForm(body, contentType))),
    );
  }
  get("/openapi.json", () => jsonReply(openApiDocument(commands)));
  get("/metrics", async () => ({
    status: 200,
    body: await metrics.read(),
    headers: { "content-type": metrics.contentType },
  }));
  get(EVENTS_PATH, () => {
    throw new HttpError(426, "This is a WebSocket. Connect to it with a WebSocket client.", {
      upgrade: "websocket",
    });
  });
  return routes;
}

export function targetOf({ url = "" }: IncomingMessage): { path: string; hasQuery: boolean } {
  return { path: url.split("?")[0]!, hasQuery: /\?./.test(url) };
}

export async function answer(
  routes: Routes,
  request: IncomingMessage,
  bodyBytesMax: number,
): Promise<Reply> {
  const { path, hasQuery } = targetOf(request);
  const route = routes.get(path);
  if (!route) {
    throw new HttpError(404, `There is no such route. There are: ${[...routes.keys()].join(" ")}`);
  }
  if (request.method !== route.method) {
    throw new HttpError(405, `Call ${path} with ${route.method}.`, { allow: route.method });
  }
  // A maxFee in the query must not pass for a payment without one.
  if (hasQuery && route.method === "POST") {
    throw new UserError("Fields go in the body, not in the URL. Nothing was done.");
  }
  return route.answer(await readBody(request, bodyBytesMax), request.headers["content-type"]);
}
