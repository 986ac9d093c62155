// A process that holds nodes. Ours and LDK's are driven by the same code, at the same price.
import { fork } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { exchangeCalls, remoteMethods } from "../../support/ldk/calls.js";
import { batching } from "./batching.js";

const PROJECT = new URL("../../../", import.meta.url).href;
const TSX = pathToFileURL(createRequire(import.meta.url).resolve("tsx")).href;

/** Compiled beforehand, since tsx would add to a node's memory and to its start. */
function childProgramIn(folder: string) {
  const outfile = join(folder, "child.mjs");
  if (existsSync(outfile)) return outfile;
  const entryPoints = [fileURLToPath(new URL("child.ts", import.meta.url))];
  buildSync({ entryPoints, outfile, bundle: true, platform: "node", format: "esm" });
  return outfile;
}

/**
 * Our nodes in one `folder` share a dummy chain. LDK needs `bitcoind`. `project` is the URL of the
 * folder that holds the build to run.
 */
export function forkHost(
  folder: string,
  { program = "amikopay", bitcoind = {}, project = PROJECT } = {},
) {
  const child = fork(childProgramIn(folder), [project], {
    execArgv: program === "ldk" ? ["--import", TSX] : [],
    serialization: "advanced",
    // LDK prints its version.
    stdio: ["ignore", "ignore", "inherit", "ipc"],
  });
  const exited = once(child, "exit");
  const kill = () => child.kill("SIGKILL");
  process.once("exit", kill);
  const call = exchangeCalls(batching(child), bitcoind);

  const host = {
    ...remoteMethods(call, ["takeCounts", "memory", "startProfile", "saveProfile"]),

    /** Resolves with the node's methods. `options` are LDK's, or our settings. */
    async start(name: string, options = {}) {
      const own = join(folder, name);
      const settings = { bitcoind: { dummyChain: "../dummy.chain" }, ...options };
      const all = program === "ldk" ? options : { folder: own, settings };
      const methods = await call("start", name, program, all);
      const onNode = (method, ...parameters) => call("onNode", name, method, ...parameters);
      return { ...remoteMethods(onNode, methods), name, folder: own, host };
    },

    async end() {
      process.off("exit", kill);
      kill();
      await exited;
    },
  };
  return host;
}

/** A node of ours, alone in its process. */
export const startAlone = (folder: string, name: string, settings = {}, project = PROJECT) =>
  forkHost(folder, { project }).start(name, settings);

export async function stopAlone(node) {
  await node.stop();
  await node.host.end();
}
