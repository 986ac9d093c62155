import { join } from "node:path";
import { chosenBy, percentile, type Wishes } from "../figure.js";
import { startLine } from "../payments/line.js";
import { keepPaying, observing } from "../payments/load.js";
import { formatNumber, printTable, verdict } from "../table.js";

/** The second is bounded by what one Lightning channel carries. */
const AGE_IN_PAYMENTS = { iou: 100_000, invoice: 20_000 };
const STARTS = 5;
const WARM_UP_PAYMENTS = 1_000;
const TIMED_PAYMENTS = 300;
const AIM_TIMES = 1.5;

export const words = Object.keys(AGE_IN_PAYMENTS);
export const method =
  "two nodes, each restarted and given the same short load: when new, and when old";

async function examine(line, title: string, { scale, profileFolder }: Wishes) {
  const figures = {};
  // The payer last, since it dials as it starts.
  for (const index of [1, 0]) {
    const timesMs = [];
    for (let start = 0; start < STARTS * scale; start++) timesMs.push(await line.restart(index));
    figures[`Start of the ${line.nodes[index].name}, ms`] = percentile(timesMs, 50);
  }
  await line.checkBalances();
  await keepPaying(line.pay, { inFlight: 10, count: WARM_UP_PAYMENTS * scale });
  const timed = () => keepPaying(line.pay, { inFlight: 1, count: TIMED_PAYMENTS * scale });
  const { timesMs } = await observing(line.nodes, timed, { profileFolder, title });
  figures["A payment, median ms"] = percentile(timesMs, 50);
  for (const { name, host } of line.nodes) {
    figures[`Memory of the ${name}, MB`] = (await host.memory()).residentMB;
  }
  await line.checkBalances();
  return figures;
}

export default async function (scratch: string, wishes: Wishes) {
  for (const kind of chosenBy(wishes.words, words)) {
    const count = Math.ceil(AGE_IN_PAYMENTS[kind] * wishes.scale);
    const line = await startLine(join(scratch, kind), { hops: 1, kind });
    const young = await examine(line, `age ${kind} new`, wishes);
    const { perSecond } = await keepPaying(line.pay, { inFlight: 100, count });
    await line.checkBalances();
    const old = await examine(line, `age ${kind} old`, wishes);
    await line.stop();

    const rows = Object.keys(young).map((figure) => {
      const times = old[figure] / young[figure];
      const aim = verdict(`${AIM_TIMES}`, times <= AIM_TIMES);
      return { figure, new: young[figure], old: old[figure], times, aim };
    });
    const history = `${formatNumber(count)} payments, made at ${formatNumber(perSecond)} a second`;
    printTable(`direct ${kind}, after ${history}`, rows);
  }
}
