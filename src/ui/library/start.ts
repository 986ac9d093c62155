// A node for a program: the table's commands as methods, with events and services.
import { loadSettings } from "../../adapters/config/load-settings.js";
import { startNode as assembleNode, type StartedNode } from "../../app/start-node.js";
import { messageOf, UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import type { Command } from "../../commands/command.js";
import type { Settings } from "../../node/settings.js";
import { pluginsOf, type Plugins } from "../plugins/plugins-of.js";
import { openServices } from "../services.js";
import { AmikoError, published } from "./amiko-error.js";
import { Listeners } from "./listeners.js";
import { apiUrlOf, callForProgram } from "./program-calls.js";
import type * as Public from "./types/public.js";
import type { Commands } from "./types/table.generated.js";

const USAGE = 'Call it as: startNode({ folder: "alice", settings: {} })';

export const startNode: typeof Public.startNode = async (options) => {
  let started: StartedNode | undefined;
  let plugins: Plugins | undefined;
  try {
    const { settings, notices } = settingsOf(options);
    plugins = await pluginsOf(settings);
    await plugins?.import();
    started = await assembleNode(settings);
    return await handOver(started, settings, notices, plugins);
  } catch (error) {
    await started?.node.stop();
    plugins?.close();
    throw published(error);
  }
};

function settingsOf(options: Public.StartOptions | undefined): ReturnType<typeof loadSettings> {
  const { folder, settings: inCode = {}, ...rest } = options ?? {};
  if (typeof folder !== "string" || folder === "" || folder.includes("\0")) {
    throw new UserError(`startNode needs the path of a folder for the node's files. ${USAGE}`);
  }
  const [unknown] = Object.keys(rest);
  if (unknown !== undefined) {
    throw new UserError(`startNode has no option ${quoted(unknown)}. ${USAGE}`);
  }
  const { settings, notices } = loadSettings({ folder, env: process.env, inCode });
  // If each new node tried 4321 first, it would take the port of a stopped one, and break its links.
  const { network } = settings;
  const listenPort = network.listenPort ?? (network.advertizedPort === undefined ? 0 : undefined);
  return { settings: { ...settings, network: { ...network, listenPort } }, notices };
}

async function handOver(
  started: StartedNode,
  settings: Settings,
  warnings: readonly string[],
  plugins: Plugins | undefined,
): Promise<Public.AmikoNode> {
  const { node, logger } = started;
  const listeners = new Listeners(node, logger);
  await plugins?.start(started);
  const services = await openServices(started, settings, plugins);

  let isOpen = true;
  let requestStop = (): void => undefined;
  const stopRequested = new Promise<void>((resolve) => (requestStop = resolve));
  const stopped = Promise.race([stopRequested, services.stopRequested, node.stopped]).then(
    async () => {
      isOpen = false;
      const closeFailure = await services.close().then(() => undefined, messageOf);
      await node.stop();
      await listeners.flush();
      plugins?.close();
      return (await node.stopped) ?? closeFailure;
    },
  );

  const methodOf = (command: Command) => async (fields: unknown) => {
    if (!isOpen) throw new AmikoError("The node has stopped. Nothing was done.");
    return callForProgram(node, command, fields);
  };
  const methods = Object.fromEntries(services.commands.map((each) => [each.name, methodOf(each)]));
  listeners.open();
  return {
    // The types of these are generated from the same table.
    ...(methods as unknown as Commands),
    notices: [...warnings, ...started.notices, ...services.greeting],
    apiUrl: apiUrlOf(settings, services.httpPort),
    lnd: services.lnd,
    on: (type, listener) => listeners.add(type, listener),
    stopped,
    async stop() {
      isOpen = false;
      requestStop();
      const failure = await stopped;
      if (failure !== undefined) throw new AmikoError(failure);
    },
  };
}
