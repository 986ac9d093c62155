import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { vi } from "vitest";

const START_MAX_MS = 90_000;

/** Runs a server, and keeps what it prints. It ends with this process at the latest. */
export function runProgram(name: string, options: string[], env = {}) {
  const child = spawn(name, options, {
    env: { PATH: process.env.PATH, ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const lines: string[] = [];
  for (const input of [child.stdout, child.stderr]) {
    createInterface({ input }).on("line", (line) => lines.push(line));
  }
  const kill = () => child.kill("SIGKILL");
  process.once("exit", kill);
  const exited = once(child, "exit").finally(() => process.off("exit", kill));

  return {
    lines,
    untilPrints: (pattern: RegExp) =>
      vi.waitUntil(
        () => {
          if (child.exitCode !== null) throw new Error(`${name} stopped:\n${lines.join("\n")}`);
          return lines.some((line) => pattern.test(line));
        },
        { timeout: START_MAX_MS },
      ),
    async stop() {
      kill();
      await exited;
    },
  };
}
