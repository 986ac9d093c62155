// The two ways to run the node of a folder, with its REPL on pipes.
import { PassThrough } from "node:stream";
import { loadSettings } from "../../src/adapters/config/load-settings.js";
import { startRuntime } from "../../src/app/start-node.js";
import { COMMANDS } from "../../src/commands/commands.js";
import { runRepl } from "../../src/ui/repl/repl.js";
import { pipedPrompt } from "./piped-prompt.js";

export { asProcess, PROGRAM } from "./as-process.js";

export async function inThisProcess(folder) {
  const { runtime, started } = await startRuntime(loadSettings({ folder, env: {} }).settings);
  const { node, logger } = started;
  const streams = {
    input: new PassThrough(),
    output: new PassThrough(),
    errors: new PassThrough(),
  };
  const log = (line) => logger.log("error", line);
  const exited = runRepl({ node, commands: COMMANDS, greeting: [], log, streams }).finally(() =>
    node.stop(),
  );
  return {
    ...pipedPrompt({ ...streams, exited }),
    running: node,
    runtime,
    kill: () => node.stop().then(() => exited),
  };
}
