// `amikopay` without a subcommand: one node, with the REPL.
import { relative } from "node:path";
import { loadSettings } from "../adapters/config/load-settings.js";
import { startNode, type StartedNode } from "../app/start-node.js";
import { UserError } from "../base/errors.js";
import { printable } from "../base/text.js";
import { describeChain } from "../bitcoin/chain-identity.js";
import { COMMANDS } from "../commands/commands.js";
import type { Settings } from "../node/settings.js";
import { formatEndpoint } from "../wire/endpoint.js";
import { runRepl } from "./repl/repl.js";
import { openServices } from "./services.js";

async function greet(settings: Settings, started: StartedNode): Promise<string[]> {
  const chain = await started.node.perform(({ state }) => state.chain);
  const host = settings.network.listenHost || "*";
  const lines = [
    `Amiko Pay, on ${chain ? describeChain(chain) : "no chain yet"}, listening on ` +
      `${formatEndpoint({ host, port: started.listenPort })}. Unaudited: for test networks only.`,
    ...started.notices,
  ];
  if (started.isFirstStart) {
    const { key, state, history } = settings.files;
    const [a, b, c] = [key, state, history].map((file) => printable(relative(".", file)));
    lines.push(`This is a new node. To keep its money safe, back up ${a}, ${b} and ${c}.`);
  }
  return [...lines, 'Type "help" to see the commands, and the way to a first payment.'];
}

/** Resolves with the exit status. */
export async function runNode(configFile?: string): Promise<number> {
  const { settings, notices } = loadSettings({
    folder: process.cwd(),
    configFile,
    env: process.env,
  });
  const started = await startNode(settings);
  const { node, logger } = started;
  let hasStoppedByItself = false;
  void node.stopped.then(() => (hasStoppedByItself = true));

  const services = await openServices(started, settings).catch(async (error: unknown) => {
    await node.stop();
    throw error;
  });
  const status = await runRepl({
    node,
    commands: COMMANDS,
    greeting: [...notices, ...(await greet(settings, started)), ...services.greeting],
    log: (line) => logger.log("error", line),
  });
  await services.close();
  if (hasStoppedByItself) return status;
  await node.stop();
  const failure = await node.stopped;
  if (failure) throw new UserError(failure);
  return status;
}
