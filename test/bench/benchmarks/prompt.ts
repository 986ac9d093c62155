import { join } from "node:path";
import { bestOf, percentile } from "../figure.js";
import { startLinkedPair } from "../linked-pair.js";

const RUNS = 3;
const PAYMENTS = 500;
const AIM_MS = 10;

export const method = `from typing "pay" to "committed", ${PAYMENTS} times, best of ${RUNS} runs`;

export default (scratch: string) =>
  bestOf(RUNS, async (run) => {
    const pair = await startLinkedPair(join(scratch, `${run}`));
    const timesMs = await pair.pay(PAYMENTS);
    await pair.checkBalancesAndExit();
    return [
      { what: "Direct payment, median", value: percentile(timesMs, 50), unit: "ms", aim: AIM_MS },
      { what: "Direct payment, 99th percentile", value: percentile(timesMs, 99), unit: "ms" },
      { what: "Direct payment, a node's first", value: timesMs[0], unit: "ms" },
    ];
  });
