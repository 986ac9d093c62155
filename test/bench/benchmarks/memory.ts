import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startLinkedPair } from "../linked-pair.js";
import { startNodeProcess } from "../node-process.js";

const PAYMENTS = 500;
const AIM_MB = 100;
// Long enough for what a node loads after its prompt is up.
const AFTER_START_MS = 2_000;
// V8 keeps the heap that it has grown until the process has been quiet for up to two minutes.
const AFTER_PAYMENTS_MS = 120_000;

export const method = "resident set size; of two nodes, the larger";

export default async function (scratch: string) {
  const alone = await startNodeProcess(join(scratch, "alone"));
  await sleep(AFTER_START_MS);
  const startedMB = alone.residentMB();
  await alone.exit();

  const pair = await startLinkedPair(scratch);
  const largerMB = () => Math.max(pair.payer.residentMB(), pair.payee.residentMB());
  await pair.pay(PAYMENTS);
  const busyMB = largerMB();
  await sleep(AFTER_PAYMENTS_MS);
  const settledMB = largerMB();
  await pair.checkBalancesAndExit();

  const idle = (ms, what) => `Idle, ${ms / 1_000} s after ${what}`;
  return [
    { what: idle(AFTER_START_MS, "a first start"), value: startedMB, unit: "MB", aim: AIM_MB },
    { what: `Right after ${PAYMENTS} payments`, value: busyMB, unit: "MB" },
    { what: idle(AFTER_PAYMENTS_MS, "those"), value: settledMB, unit: "MB", aim: AIM_MB },
  ];
}
