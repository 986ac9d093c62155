// The program as a script calls it.
import { spawn, type IOType } from "node:child_process";
import { once } from "node:events";
import { dirname } from "node:path";
import { expect, onTestFinished } from "vitest";
import { PROGRAM } from "./launch.js";
import { eventually } from "./nodes.js";

interface StartOptions {
  env?: NodeJS.ProcessEnv;
  stdin?: IOType;
  wrapper?: string[];
}

/** Its input is an open pipe, unless `stdin` says otherwise. It ends with the running test. */
export function startAmikopay(
  folder,
  args,
  { env = {}, stdin = "pipe", wrapper = [] }: StartOptions = {},
) {
  const [file, ...rest] = [...wrapper, ...PROGRAM, ...args];
  const child = spawn(file, rest, {
    cwd: folder,
    env: { PATH: process.env.PATH, TMPDIR: dirname(folder), ...env },
    stdio: [stdin, "pipe", "pipe"],
  });
  const seen = { out: "", err: "" };
  child.stdout.setEncoding("utf8").on("data", (text) => (seen.out += text));
  child.stderr.setEncoding("utf8").on("data", (text) => (seen.err += text));
  child.stdin?.on("error", () => undefined);
  const ended = once(child, "close").then(([status, signal]) => ({
    status: status ?? signal,
    ...seen,
  }));
  const signal = (name) => {
    child.kill(name);
    return ended;
  };
  onTestFinished(async () => void (await signal("SIGKILL")));
  const prints = (pattern) => eventually(() => expect(seen.out + seen.err).toMatch(pattern));
  return { child, seen, ended, signal, prints };
}

/** Runs it to its end. Without `input`, its input is closed. */
export function amikopay(
  folder,
  args,
  { input, ...options }: StartOptions & { input?: string } = {},
) {
  const stdin = input === undefined ? "ignore" : "pipe";
  const { child, ended } = startAmikopay(folder, args, { stdin, ...options });
  child.stdin?.end(input);
  return ended;
}

export async function startDaemon(folder, args = [], options = {}) {
  const daemon = startAmikopay(folder, ["daemon", ...args], { stdin: "ignore", ...options });
  await daemon.prints(/^\S+ Ready as process/m);
  return daemon;
}
