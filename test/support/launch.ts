// The two ways to run the node of a folder, with its REPL on pipes.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { dirname } from "node:path";
import { PassThrough } from "node:stream";
import { fileURLToPath } from "node:url";
import { loadSettings } from "../../src/adapters/config/load-settings.js";
import { startNode } from "../../src/app/start-node.js";
import { COMMANDS } from "../../src/commands/commands.js";
import { runRepl } from "../../src/ui/repl/repl.js";
import { pipedPrompt } from "./piped-prompt.js";

export const PROGRAM = [
  process.execPath,
  fileURLToPath(new URL("../../dist/main.js", import.meta.url)),
];

/** `wrapper` goes before the command line, and must `exec` it. */
export function asProcess(folder, { env = {}, wrapper = [] } = {}) {
  const [file, ...args] = [...wrapper, ...PROGRAM];
  // A killed node leaves its socket in TMPDIR, and this one ends with the test.
  const base = { PATH: process.env.PATH, TMPDIR: dirname(folder) };
  const child = spawn(file, args, { cwd: folder, env: { ...base, ...env } });
  const exited = once(child, "close").then(([status, signal]) => status ?? signal);
  const signal = (name) => {
    child.kill(name);
    return exited;
  };
  return {
    ...pipedPrompt({ input: child.stdin, output: child.stdout, errors: child.stderr, exited }),
    signal,
    kill: () => signal("SIGKILL"),
  };
}

export async function inThisProcess(folder) {
  const { node, logger } = await startNode(loadSettings({ folder, env: {} }).settings);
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
    kill: () => node.stop().then(() => exited),
  };
}
