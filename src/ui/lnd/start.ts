// lnd's API of one node. Only the ports are opened here: the servers load with their first caller,
// so that a lab can offer the API on every node.
import { createServer as createHttpsServer } from "node:https";
import { createServer } from "node:net";
import { lndFilesIn } from "../../adapters/store/paths.js";
import { detailsOf } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { LndSettings } from "../../node/settings.js";
import type { LndAccess } from "../library/types/public.js";
import { openCredentials } from "./credentials.js";
import { LND_LIMITS, type LndLimits } from "./limits.js";
import { Port } from "./port.js";

const TIMEOUT_CHECKS_PER_LIMIT = 10;

export interface LndApi extends LndAccess {
  /** Commands that are under way go on, but their callers are told that the node is stopping. */
  readonly close: () => Promise<void>;
}

interface LndOptions {
  /** What clients call the node, unless it has an alias of its own. */
  readonly alias?: string;
  readonly limits?: Partial<LndLimits>;
}

/** Rejects with a `UserError` if it cannot listen, or cannot use its files. */
export async function startLnd(
  node: AmikoNode,
  settings: LndSettings,
  log: (line: string) => void,
  options: LndOptions = {},
): Promise<LndApi> {
  const limits = { ...LND_LIMITS, ...options.limits };
  const files = lndFilesIn(settings.folder);
  const credentials = await openCredentials(files);
  const stopping = new AbortController();
  const ports: Port[] = [];
  const report = (error: unknown): void => log(`lnd's API failed: ${detailsOf(error)}`);

  const dispatcher = lazy(async () => {
    const { Dispatcher } = await import("./server/dispatcher.js");
    const context = { node, alias: options.alias ?? "amikopay", limits };
    return new Dispatcher(context, credentials, stopping.signal, report);
  });

  function openGrpc(number: number): Promise<string> {
    const server = createServer({ pauseOnConnect: true, noDelay: true });
    const port = new Port(server, limits);
    const accept = lazy(async () => {
      const { serveGrpc } = await import("./server/grpc.js");
      return serveGrpc(await dispatcher(), port, credentials.tls);
    });
    server.on("connection", (socket) => void accept().then((take) => take(socket), report));
    ports.push(port);
    return port.listen(number, "grpcPort").finally(() => server.on("error", report));
  }

  function openRest(number: number): Promise<string> {
    const server = createHttpsServer({
      ...credentials.tls,
      handshakeTimeout: limits.headersMs,
      maxHeaderSize: limits.headerBytesMax,
      headersTimeout: limits.headersMs,
      requestTimeout: limits.requestMs,
      keepAliveTimeout: limits.keepAliveMs,
      connectionsCheckingInterval: Math.ceil(limits.headersMs / TIMEOUT_CHECKS_PER_LIMIT),
    });
    server.timeout = limits.silenceMs;
    const port = new Port(server, limits);
    const rest = lazy(async () => {
      const { RestServer } = await import("./server/rest.js");
      return new RestServer(await dispatcher(), port);
    });
    server.on("request", (request, response) => {
      rest()
        .then((loaded) => loaded.onRequest(request, response))
        .catch(report);
    });
    const webSockets = lazy(async () => {
      const { WebSocketProxy } = await import("./server/websocket.js");
      return new WebSocketProxy(await dispatcher(), port);
    });
    server.on("upgrade", (request, socket, head) => {
      socket.on("error", () => socket.destroy());
      webSockets()
        .then((loaded) => loaded.onUpgrade(request, socket, head))
        .catch(report);
    });
    ports.push(port);
    return port.listen(number, "restPort").finally(() => server.on("error", report));
  }

  const close = lazy(async () => {
    stopping.abort();
    await Promise.all(ports.map((port) => port.close()));
  });
  try {
    const { grpcPort, restPort } = settings;
    return {
      grpcHost: grpcPort === undefined ? undefined : await openGrpc(grpcPort),
      restUrl: restPort === undefined ? undefined : `https://${await openRest(restPort)}`,
      tlsCert: files.tlsCert,
      macaroon: files.adminMacaroon,
      readOnlyMacaroon: files.readOnlyMacaroon,
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}
