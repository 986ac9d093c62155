import { existsSync } from "node:fs";
import { join } from "node:path";
import { readNetworkFile } from "../../../src/lab/network-file/read-network-file.js";
import { routingFigures } from "../../lab/sim/routing-figures.js";
import type { Wishes } from "../figure.js";
import { generateInto, measuredRun, SHARED_NETWORKS } from "../measured-run.js";

const THOUSAND_AIMS = { messages: 12, lengthPercent: 150 };
const SHARED_AIMS = {
  "twelve.json": { failed: 0, messages: 10, lengthPercent: 100 },
  "thousand.json": { ...THOUSAND_AIMS, failed: 265 },
  "ten-thousand.json": { messages: 14, seconds: 40, memoryMB: 1_000 },
};
const GENERATED_SEEDS = [2, 3];
const LARGEST = { nodes: 100_000, seed: 1 };
const LARGEST_AIMS = { missedPercent: 1, messages: 14, seconds: 600, memoryMB: 8_000 };

/** That case takes minutes and 8 GB, so it runs only when it is named, and then alone. */
export const words = ["hundred-thousand"];
export const method = "amikopay sim FILE --json; possible means by maximum flow at that moment";

function measure(title: string, file: string, aims) {
  const { report, seconds, memoryMB } = measuredRun("sim", file);
  const { plan } = readNetworkFile(file);
  const figures = routingFigures(plan, report);
  const rows = [
    ["made", figures.made, "payments"],
    ["possible", figures.possible, "payments"],
    [
      "possible, but not made",
      100 * (1 - figures.made / figures.possible),
      "%",
      aims.missedPercent,
    ],
    ["failed", plan.payments.length - figures.made, "payments", aims.failed],
    ["search, median", figures.medianMessages, "messages", aims.messages],
    ["route / shortest with funds", 100 * figures.timesShortestWithFunds, "%", aims.lengthPercent],
    ["route / shortest of all", 100 * figures.timesShortest, "%"],
    ["wall time", seconds, "s", aims.seconds],
    ["peak memory", memoryMB, "MB", aims.memoryMB],
  ];
  return rows.map(([what, value, unit, aim]) => ({ what: `${title}: ${what}`, value, unit, aim }));
}

export default async function (scratch: string, wishes: Wishes) {
  if (wishes.words.length > 0) {
    const file = generateInto(join(scratch, "largest.json"), LARGEST.nodes, LARGEST.seed);
    return measure("100,000 nodes", file, LARGEST_AIMS);
  }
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
