// The ways in which other programs reach a running node, whether it has a prompt or not.
import type { StartedNode } from "../app/start-node.js";
import { quoted } from "../base/text.js";
import type { Command } from "../commands/command.js";
import { COMMANDS } from "../commands/commands.js";
import type { Settings } from "../node/settings.js";
import { openControl } from "./cli/server/control-server.js";
import type { Plugins } from "./plugins/plugins-of.js";
import type { Service } from "./service.js";

export interface Services extends Service {
  /** With those of plugins. */
  readonly commands: readonly Command[];
  /** Resolves at `amikopay stop`. */
  readonly stopRequested: Promise<void>;
}

/** Resolves with nothing if the settings leave it off. A `UserError` refuses the node's start. */
async function openHttp(
  { node, logger }: StartedNode,
  { api, name }: Settings,
  commands: readonly Command[],
  requestStop: () => void,
): Promise<Service | undefined> {
  if (!api) return undefined;
  const { startHttp } = await import("./http/server.js");
  const { httpGreeting } = await import("./http/greeting.js");
  const http = await startHttp(node, api, (line) => logger.log("error", line), {
    alias: name,
    commands,
    requestStop,
  });
  return { greeting: httpGreeting(api, http.port), httpPort: http.port, close: () => http.close() };
}

async function openLnd(
  { node, logger }: StartedNode,
  { lnd, name }: Settings,
): Promise<Service | undefined> {
  if (!lnd) return undefined;
  const { startLnd } = await import("./lnd/start.js");
  const log = (line: string): void => logger.log("error", line);
  const { close, ...access } = await startLnd(node, lnd, log, { alias: name });
  const places = [access.grpcHost && `${access.grpcHost} (gRPC)`, access.restUrl];
  const where = places.filter((place) => place).join(" and ");
  const greeting = [`lnd's API is at ${where}. Its files are in ${quoted(lnd.folder)}.`];
  return { greeting, lnd: access, close };
}

async function openNwc(
  { node, logger }: StartedNode,
  { nwcRelay, name }: Settings,
): Promise<Service | undefined> {
  if (!nwcRelay) return undefined;
  const { startNwc } = await import("./nwc/start.js");
  const nwc = await startNwc(node, nwcRelay, (line) => logger.log("error", line), { alias: name });
  const greeting = [`Nostr Wallet Connect is on, by ${nwcRelay}. "nwc NAME" makes an app's URI.`];
  return { greeting, close: () => nwc.close() };
}

/** Opens them all, as one. If that fails, none is left open. */
export async function openServices(
  started: StartedNode,
  settings: Settings,
  plugins?: Plugins,
): Promise<Services> {
  let requestStop = (): void => undefined;
  const stopRequested = new Promise<void>((resolve) => (requestStop = resolve));
  void plugins?.stopRequested.then(requestStop);
  const commands = [...COMMANDS, ...(plugins?.commands ?? [])];
  const http = await openHttp(started, settings, commands, requestStop);
  const lnd = await openLnd(started, settings).catch(async (error: unknown) => {
    await http?.close();
    throw error;
  });
  const nwc = await openNwc(started, settings).catch(async (error: unknown) => {
    await Promise.all([http?.close(), lnd?.close()]);
    throw error;
  });

  // This comes last, so that a node that answers the command line is ready in every way.
  const control = await openControl({
    node: started.node,
    commands,
    log: (line) => started.logger.log("error", line),
    stateFile: settings.files.state,
    requestStop,
  });
  const services = [http, lnd, nwc, control].filter((each) => each !== undefined);
  if (plugins) plugins.services = { httpPort: http?.httpPort, lnd: lnd?.lnd };
  return {
    commands,
    greeting: [plugins, ...services].flatMap((each) => each?.greeting ?? []),
    httpPort: http?.httpPort,
    lnd: lnd?.lnd,
    stopRequested,
    async close() {
      await Promise.all(services.splice(0).map((service) => service.close()));
    },
  };
}
