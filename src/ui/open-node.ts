// What the prompt and the daemon have in common: this folder's node, started with its services.
import { relative } from "node:path";
import { loadSettings } from "../adapters/config/load-settings.js";
import type { StartedNode } from "../app/start-node.js";
import { UserError } from "../base/errors.js";
import { printable } from "../base/text.js";
import { describeChain } from "../bitcoin/chain-identity.js";
import type { Command } from "../commands/command.js";
import type { AmikoNode } from "../node/amiko-node.js";
import type { Settings } from "../node/settings.js";
import { formatEndpoint } from "../wire/endpoint.js";
import { callOf } from "./cli/command-line.js";
import { pluginsOf, type Plugins } from "./plugins/plugins-of.js";
import type { Log } from "./repl/command-run.js";
import { openServices } from "./services.js";
import { startOrStandBy, type Waiting } from "./standby.js";

const PROBE_MS = 1_000;

interface OpenNode {
  readonly node: AmikoNode;
  readonly commands: readonly Command[];
  readonly log: Log;
  readonly greeting: readonly string[];
  /** Resolves at `amikopay stop`. */
  readonly stopRequested: Promise<void>;
  /** Rejects with a `UserError` if the node did not stop cleanly. */
  readonly close: () => Promise<void>;
}

/** Resolves with nothing if it was stopped as a standby. */
export async function openNode(
  configFile: string | undefined,
  waiting: Waiting,
): Promise<OpenNode | undefined> {
  const { settings, notices } = loadSettings({
    folder: process.cwd(),
    configFile,
    env: process.env,
  });
  const plugins = await pluginsOf(settings);
  let opened: OpenNode | undefined;
  try {
    await plugins?.import();
    opened = await startWithServices(settings, plugins, configFile, waiting);
    return opened && { ...opened, greeting: [...notices, ...opened.greeting] };
  } finally {
    if (!opened) plugins?.close({ endsProcess: true });
  }
}

async function startWithServices(
  settings: Settings,
  plugins: Plugins | undefined,
  configFile: string | undefined,
  waiting: Waiting,
): Promise<OpenNode | undefined> {
  const started = await startOrStandBy(settings, waiting).catch(async (error: unknown) => {
    throw error instanceof UserError ? await withWayToRunningNode(error, configFile) : error;
  });
  if (!started) return undefined;
  const { node, logger } = started;
  try {
    await plugins?.start(started);
    const introduction = await introduce(settings, started);
    const services = await openServices(started, settings, plugins);
    return {
      node,
      commands: services.commands,
      log: (line) => logger.log("error", line),
      greeting: [...introduction, ...services.greeting],
      stopRequested: services.stopRequested,
      async close() {
        await services
          .close()
          .finally(() => node.stop())
          .finally(() => plugins?.close({ endsProcess: true }));
        const failure = await node.stopped;
        if (failure) throw new UserError(failure);
      },
    };
  } catch (error) {
    await node.stop();
    throw error;
  }
}

async function introduce(settings: Settings, started: StartedNode): Promise<string[]> {
  const chain = await started.node.read(({ state }) => state.chain);
  const { listenHost, advertizedHost } = settings.network;
  const host = listenHost || "*";
  const lines = [
    `Amiko Pay, on ${chain ? describeChain(chain) : "no chain yet"}, listening on ` +
      `${formatEndpoint({ host, port: started.listenPort })}. Unaudited: for test networks only.`,
    ...(host === advertizedHost ? [] : [`Its URLs send peers to ${advertizedHost}.`]),
    ...started.notices,
  ];
  if (started.isFirstStart) {
    const key = printable(relative(".", settings.files.key));
    lines.push(`This is a new node. To keep its money safe, save ${key}, and run "backup" often.`);
  }
  return lines;
}

async function withWayToRunningNode(refusal: UserError, configFile?: string): Promise<UserError> {
  const { findTarget, tryNode } = await import("./cli/client/client.js");
  const running = await Promise.resolve()
    .then(() => tryNode(findTarget(configFile), PROBE_MS))
    .catch(() => undefined);
  if (!running) return refusal;
  running.close();
  return new UserError(
    `${refusal.message} For the prompt of the one that is running, use ${callOf("attach", configFile)}.`,
  );
}
