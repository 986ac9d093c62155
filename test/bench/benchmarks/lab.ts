import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { generateInto, measuredRun, SHARED_NETWORKS } from "../measured-run.js";

export const method = "amikopay lab run FILE --json, from its start until it has cleaned up";

function measure(title: string, file: string, aims) {
  const { report, seconds, memoryMB } = measuredRun("lab", "run", file);
  const made = report.payments.filter(({ status }) => status === "committed").length;
  assert(made > report.payments.length / 2, `${title} made only ${made} payments.`);
  return [
    { what: `${title}: made`, value: made, unit: `of ${report.payments.length} payments` },
    { what: `${title}: wall time`, value: seconds, unit: "s", aim: aims.seconds },
    { what: `${title}: peak memory`, value: memoryMB, unit: "MB", aim: aims.memoryMB },
  ];
}

export default async function (scratch: string) {
  const twelve = join(SHARED_NETWORKS, "twelve.json");
  if (!existsSync(twelve)) console.warn("Skipping twelve.json: ../shared is not there.");
  const hundred = generateInto(join(scratch, "hundred.json"), 100, 1);
  return [
    ...(existsSync(twelve) ? measure("twelve.json", twelve, { seconds: 3 }) : []),
    ...measure("100 nodes", hundred, { seconds: 20, memoryMB: 1_000 }),
  ];
}
