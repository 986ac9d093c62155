import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { readNetworkFile } from "../../../src/lab/network-file/read-network-file.js";
import { routingFigures } from "../../lab/sim/routing-figures.js";

const PROGRAM = fileURLToPath(new URL("../../../dist/main.js", import.meta.url));
const SHARED_NETWORKS = fileURLToPath(new URL("../../../../shared/networks", import.meta.url));
const REPORT_PEAK_KIB = `data:text/javascript,import { writeSync } from "node:fs";
  process.on("exit", () => writeSync(3, String(process.resourceUsage().maxRSS)));`;

const THOUSAND_AIMS = { messages: 12, lengthPercent: 150 };
const SHARED_AIMS = {
  "twelve.json": { failed: 0, messages: 10, lengthPercent: 100 },
  "thousand.json": { ...THOUSAND_AIMS, failed: 265 },
  "ten-thousand.json": { messages: 14, seconds: 180, memoryMB: 3_000 },
};
const GENERATED_SEEDS = [2, 3];

export const method = "amikopay sim FILE --json; possible means by maximum flow at that moment";

function measure(title: string, file: string, aims) {
  const startMs = performance.now();
  const run = spawnSync(
    process.execPath,
    ["--import", REPORT_PEAK_KIB, PROGRAM, "sim", file, "--json"],
    { stdio: ["ignore", "pipe", "pipe", "pipe"], encoding: "utf8", maxBuffer: Infinity },
  );
  const seconds = (performance.now() - startMs) / 1_000;
  if (run.status !== 0) throw new Error(`${title} did not run to its end.\n${run.stderr}`);

  const { plan } = readNetworkFile(file);
  const figures = routingFigures(plan, JSON.parse(run.stdout));
  const rows = [
    ["made", figures.made, "payments"],
    ["possible", figures.possible, "payments"],
    ["failed", plan.payments.length - figures.made, "payments", aims.failed],
    ["search, median", figures.medianMessages, "messages", aims.messages],
    ["route / shortest with funds", 100 * figures.timesShortestWithFunds, "%", aims.lengthPercent],
    ["route / shortest of all", 100 * figures.timesShortest, "%"],
    ["wall time", seconds, "s", aims.seconds],
    ["peak memory", (Number(run.output[3]) * 1_024) / 1e6, "MB", aims.memoryMB],
  ];
  return rows.map(([what, value, unit, aim]) => ({ what: `${title}: ${what}`, value, unit, aim }));
}

export default async function (scratch: string) {
  const hasShared = existsSync(SHARED_NETWORKS);
  if (!hasShared) console.warn("Skipping the networks of ../shared, which is not there.");
  const shared = Object.entries(hasShared ? SHARED_AIMS : {}).flatMap(([name, aims]) =>
    measure(name, join(SHARED_NETWORKS, name), aims),
  );
  const generated = GENERATED_SEEDS.flatMap((seed) => {
    const file = join(scratch, `${seed}.json`);
    const call = [PROGRAM, "sim", "--generate", "1000", "--seed", `${seed}`];
    writeFileSync(file, execFileSync(process.execPath, call));
    return measure(`1,000 by seed ${seed}`, file, THOUSAND_AIMS);
  });
  return [...shared, ...generated];
}
