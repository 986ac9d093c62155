// `amikopay daemon --detach`: starts the daemon in the background, and returns when it is ready.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { UserError } from "../../base/errors.js";
import { CONFIG_OPTION, READY } from "./command-line.js";
import { EXIT } from "./exit-status.js";

/** Resolves with the exit status. */
export function detachDaemon(configFile: string | undefined): Promise<number> {
  const config = configFile === undefined ? [] : [`${CONFIG_OPTION}=${configFile}`];
  return detach(["daemon", ...config]);
}

/** Runs this program with these words, until it prints its ready line. */
export async function detach(words: readonly string[]): Promise<number> {
  const program = [...process.execArgv, ...process.argv.slice(1, 2)];
  // It gets pipes of its own: one that it inherited would keep `$(amikopay daemon --detach)` waiting.
  const daemon = spawn(process.execPath, [...program, ...words], {
    detached: true,
    windowsHide: true,
    stdio: ["ignore", "pipe", "pipe"],
  });
  const closed = once(daemon, "close");
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => undefined);
  daemon.stderr.pipe(process.stderr);

  for await (const line of createInterface({ input: daemon.stdout })) {
    const withoutTime = line.slice(line.indexOf(" ") + 1);
    process.stdout.write(`${withoutTime}\n`);
    if (!withoutTime.startsWith(`${READY} `)) continue;
    daemon.stdout.destroy();
    daemon.stderr.destroy();
    daemon.unref();
    return EXIT.ok;
  }
  const [status, signal] = (await closed) as [number | null, string | null];
  if (status) return status;
  throw new UserError(`The node ended (${signal}) before it was ready. See its debug.log.`);
}
