import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { percentile } from "../figure.js";
import { startNodeProcess } from "../node-process.js";

const PROGRAM = fileURLToPath(new URL("../../../dist/main.js", import.meta.url));
const RUNS = 30;
const AIM_MS = 150;

export const method = `from spawning a command to its exit, against a running node, ${RUNS} times`;

export default async function (scratch: string) {
  const folder = join(scratch, "node");
  const node = await startNodeProcess(folder);
  await node.type("makemeetingpoint shop");

  async function timed(...args: string[]) {
    const startMs = performance.now();
    const options = { cwd: folder, env: { PATH: process.env.PATH } };
    const { stdout } = await promisify(execFile)(process.execPath, args, options);
    return { ms: performance.now() - startMs, stdout };
  }

  const [bare, reads, writes] = [[], [], []];
  for (let run = 1; run <= RUNS; run++) {
    bare.push((await timed("-e", "")).ms);
    const read = await timed(PROGRAM, "getbalance", "--json");
    assert(JSON.parse(read.stdout).wallet > 0);
    reads.push(read.ms);
    const write = await timed(PROGRAM, "request", `${run}`, "--json");
    assert.equal(JSON.parse(write.stdout).amount, run);
    writes.push(write.ms);
  }
  await node.exit();

  const median = (what, samples) => ({ what, value: percentile(samples, 50), unit: "ms" });
  return [
    { ...median("getbalance, median", reads), aim: AIM_MS },
    { ...median("request, which is synced to disk, median", writes), aim: AIM_MS },
    median("Node with an empty script, median", bare),
  ];
}
