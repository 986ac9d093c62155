import { existsSync } from "node:fs";
import { join } from "node:path";
import { readNetworkFile } from "../../../src/lab/network-file/read-network-file.js";
import { routingFigures } from "../../lab/sim/routing-figures.js";
import { generateInto, measuredRun, SHARED_NETWORKS } from "../measured-run.js";

const THOUSAND_AIMS = { messages: 12, lengthPercent: 150 };
const SHARED_AIMS = {
  "twelve.json": { failed: 0, messages: 10, lengthPercent: 100 },
  "thousand.json": { ...THOUSAND_AIMS, failed: 265 },
  "ten-thousand.json": { messages: 14, seconds: 180, memoryMB: 3_000 },
};
const GENERATED_SEEDS = [2, 3];

export const method = "amikopay sim FILE --json; possible means by maximum flow at that moment";

function measure(title: string, file: string, aims) {
  const { report, seconds, memoryMB } = measuredRun("sim", file);
  const { plan } = readNetworkFile(file);
  const figures = routingFigures(plan, report);
  const rows = [
    ["made", figures.made, "payments"],
    ["possible", figures.possible, "payments"],
    ["failed", plan.payments.length - figures.made, "payments", aims.failed],
    ["search, median", figures.medianMessages, "messages", aims.messages],
    ["route / shortest with funds", 100 * figures.timesShortestWithFunds, "%", aims.lengthPercent],
    ["route / shortest of all", 100 * figures.timesShortest, "%"],
    ["wall time", seconds, "s", aims.seconds],
    ["peak memory", memoryMB, "MB", aims.memoryMB],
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
    const file = generateInto(join(scratch, `${seed}.json`), 1_000, seed);
    return measure(`1,000 by seed ${seed}`, file, THOUSAND_AIMS);
  });
  return [...shared, ...generated];
}
