// `amikopay` without a subcommand: one node, with the REPL.
import { openNode } from "./open-node.js";
import { runRepl } from "./repl/repl.js";

// Each starts a node too, so they share its chunk of the bundle.
export { runDaemon } from "./cli/daemon.js";
export { runRestore } from "./cli/restore.js";
export { runMigrate } from "./cli/migrate.js";

const WAY_IN = 'Type "help" to see the commands, and the way to a first payment.';

/** Resolves with the exit status. */
export async function runNode(configFile?: string): Promise<number> {
  const opened = await openNode(configFile, { print: (line) => console.error(line) });
  if (!opened) return 0;
  const { node, commands, log, greeting, stopRequested, close } = opened;
  let hasStoppedByItself = false;
  void node.stopped.then(() => (hasStoppedByItself = true));

  const status = await runRepl({
    node,
    commands,
    greeting: [...greeting, WAY_IN],
    log,
    stopRequested,
  });
  // The prompt has then told why.
  await (hasStoppedByItself ? close().catch(() => undefined) : close());
  return status;
}
