import assert from "node:assert/strict";
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { stripVTControlCharacters } from "node:util";

const PROGRAM = fileURLToPath(new URL("../../dist/main.js", import.meta.url));
const PROMPT_WAIT_MS = 30_000;
const PROMPT = /(^|[\r\n])> $/;

/** Other systems have a `script` that takes other arguments. */
export const canOpenTerminal = () =>
  spawnSync("script", ["--version"], { encoding: "utf8" }).stdout?.includes("util-linux") ?? false;

function spawnNode(folder: string, onTerminal: boolean, settings: Record<string, string>) {
  // None of the user's own settings. Nodes in neighbouring folders share a chain.
  const env = {
    PATH: process.env.PATH,
    AMIKOPAY_NETWORK_LISTENPORT: "0",
    AMIKOPAY_BITCOIND_DUMMYCHAIN: join(dirname(folder), "dummy.chain"),
    ...settings,
  };
  if (!onTerminal) return spawn(process.execPath, [PROGRAM], { cwd: folder, env });
  return spawn("script", ["-qec", 'exec "$NODE" "$PROGRAM"', "/dev/null"], {
    cwd: folder,
    env: { ...env, TERM: "xterm", NODE: process.execPath, PROGRAM },
  });
}

/** Starts the built program in a folder, and resolves once its prompt is up. */
export async function startNodeProcess(folder: string, { onTerminal = false, settings = {} } = {}) {
  mkdirSync(folder, { recursive: true });
  const spawnedAtMs = performance.now();
  const child = spawnNode(folder, onTerminal, settings);
  const closed = once(child, "close");
  let output = "";
  let errors = "";
  child.stdout.setEncoding("utf8").on("data", (text) => (output += text));
  child.stderr.setEncoding("utf8").on("data", (text) => (errors = (errors + text).slice(-2_000)));

  async function outputUntilPrompt() {
    while (!PROMPT.test(stripVTControlCharacters(output))) {
      const signal = AbortSignal.timeout(PROMPT_WAIT_MS);
      await Promise.race([once(child.stdout, "data", { signal }), closed]).catch(() =>
        assert.fail(`No prompt came:\n${output}\n${errors}`),
      );
      assert(!child.stdout.readableEnded, `The node ended:\n${output}\n${errors}`);
    }
    const printed = output.slice(0, -"> ".length);
    output = "";
    return printed;
  }

  /** Resolves with what was printed before the next prompt. */
  function type(line: string) {
    child.stdin.write(`${line}\n`);
    return outputUntilPrompt();
  }

  await outputUntilPrompt();
  return {
    timeToPromptMs: performance.now() - spawnedAtMs,
    type,
    ask: async (line: string) => JSON.parse(await type(`${line} --json`)),
    residentMB: () => (residentKiB(child.pid) * 1024) / 1e6,
    cpuMs: () => cpuMsOf(child.pid),
    async exit() {
      child.stdin.write("exit\n");
      const [status] = await closed;
      assert.equal(status, 0, `The node failed:\n${output}\n${errors}`);
    },
  };
}

/** Of all its threads. Only Linux tells, in hundredths of a second. */
function cpuMsOf(processId: number) {
  const stat = `/proc/${processId}/stat`;
  if (!existsSync(stat)) return NaN;
  const [user, system] = readFileSync(stat, "utf8").split(") ").at(-1).split(" ").slice(11, 13);
  return 10 * (Number(user) + Number(system));
}

function residentKiB(processId: number) {
  const status = `/proc/${processId}/status`;
  if (existsSync(status)) return Number(/VmRSS:\s*(\d+)/.exec(readFileSync(status, "utf8"))[1]);
  return Number(execFileSync("ps", ["-o", "rss=", "-p", `${processId}`], { encoding: "utf8" }));
}
