import { fork } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import { exchangeCalls, remoteMethods } from "./calls.js";
import { until } from "./until.js";

const PROGRAM = fileURLToPath(new URL("child.ts", import.meta.url));
const TSX = pathToFileURL(createRequire(import.meta.url).resolve("tsx")).href;

/** As `startLdk`, but in a process of its own, so every method gives a promise. */
export async function startLdkProcess(bitcoind, options = {}) {
  const child = fork(PROGRAM, {
    execArgv: ["--import", TSX],
    serialization: "advanced",
    // LDK prints its version and its panics, which are no part of a benchmark's report.
    stdio: ["ignore", 2, 2, "ipc"],
  });
  const exited = once(child, "exit");
  const call = exchangeCalls(child, bitcoind);

  async function end() {
    child.kill();
    await exited;
  }

  const { nodeId, address, methodNames } = await call("start", options).catch(async (error) => {
    await end();
    throw error;
  });
  const methods = remoteMethods(call, methodNames);
  return {
    ...methods,
    nodeId,
    address,
    processId: child.pid,
    until: (condition) => until(methods.nextTurn, condition),
    async stop() {
      if (child.connected) await methods.stop();
      await end();
    },
  };
}
