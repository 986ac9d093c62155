// The built program on pipes. A test that needs no more is spared compiling the sources.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { pipedPrompt } from "./piped-prompt.js";

export const PROGRAM = [
  process.execPath,
  fileURLToPath(new URL("../../dist/main.js", import.meta.url)),
];

/** `wrapper` goes before the command line, and must `exec` it. */
export function asProcess(folder, { env = {}, wrapper = [], program = PROGRAM } = {}) {
  const [file, ...args] = [...wrapper, ...program];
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
