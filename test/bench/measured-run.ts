import { execFileSync, spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const PROGRAM = fileURLToPath(new URL("../../dist/main.js", import.meta.url));
export const SHARED_NETWORKS = fileURLToPath(new URL("../../../shared/networks", import.meta.url));
const REPORT_PEAK_KIB = new URL("report-peak.js", import.meta.url).href;

/** Runs the program to its end, which must be a good one. */
export function measuredOutput(...args: string[]) {
  const startMs = performance.now();
  const run = spawnSync(process.execPath, ["--import", REPORT_PEAK_KIB, PROGRAM, ...args], {
    stdio: ["ignore", "pipe", "pipe", "pipe"],
    encoding: "utf8",
    maxBuffer: Infinity,
  });
  const seconds = (performance.now() - startMs) / 1_000;
  if (run.status !== 0) throw new Error(`${args.join(" ")} did not run to its end.\n${run.stderr}`);
  return {
    output: run.stdout,
    seconds,
    memoryMB: (Number(run.output[3]) * 1_024) / 1e6,
  };
}

export function measuredRun(...args: string[]) {
  const { output, ...measures } = measuredOutput(...args, "--json");
  return { report: JSON.parse(output), ...measures };
}

export function generateInto(file: string, nodes: number, seed: number) {
  const call = [PROGRAM, "sim", "--generate", `${nodes}`, "--seed", `${seed}`];
  writeFileSync(file, execFileSync(process.execPath, call, { maxBuffer: Infinity }));
  return file;
}
