import { join } from "node:path";
import { chosenBy, percentile, type Wishes } from "../figure.js";
import { startLine } from "../payments/line.js";
import { keepPaying, observing } from "../payments/load.js";
import { formatNumber, printTable, verdict } from "../table.js";

/** The second is bounded by what one Lightning channel carries. */
const AGE_IN_PAYMENTS = { iou: 100_000, invoice: 20_000 };
const STARTS = 7;
/** The two pairs take turns, since a shared machine's speed drifts within minutes. */
const TURNS = 6;
const WARM_UP_PAYMENTS = 1_000;
const TIMED_PAYMENTS = 300;
const AIM_TIMES = 1.5;

export const words = Object.keys(AGE_IN_PAYMENTS);
export const method =
  "a new pair of nodes and an old one, restarted in turn and given the same short load";

/** Gives the figures of each line. */
async function examine(lines, title: string, { scale, profileFolder }: Wishes) {
  const samples = lines.map(() => ({}));
  const note = (at: number, figure: string, ...values: number[]) =>
    (samples[at][figure] ??= []).push(...values);
  // The payer last, since it dials as it starts.
  for (const index of [1, 0]) {
    for (let start = 0; start < STARTS * scale; start++) {
      for (const [at, line] of lines.entries())
        note(at, `Start of the ${line.nodes[index].name}, ms`, await line.restart(index));
    }
  }
  for (const line of lines) {
    await line.checkBalances();
    await keepPaying(line.pay, { inFlight: 10, count: WARM_UP_PAYMENTS * scale });
  }
  for (let turn = 0; turn < TURNS; turn++) {
    for (const [at, line] of lines.entries()) {
      const timed = () =>
        keepPaying(line.pay, { inFlight: 1, count: (TIMED_PAYMENTS / TURNS) * scale });
      const { timesMs } = await observing(line.nodes, timed, {
        profileFolder,
        title: `${title} ${at}`,
      });
      note(at, "A payment, median ms", ...timesMs);
    }
  }
  for (const [at, line] of lines.entries()) {
    for (const { name, host } of line.nodes)
      note(at, `Memory of the ${name}, MB`, (await host.memory()).residentMB);
    await line.checkBalances();
  }
  return samples.map((each) =>
    Object.fromEntries(
      Object.entries(each).map(([figure, values]) => [figure, percentile(values, 50)]),
    ),
  );
}

export default async function (scratch: string, wishes: Wishes) {
  for (const kind of chosenBy(wishes.words, words)) {
    const count = Math.ceil(AGE_IN_PAYMENTS[kind] * wishes.scale);
    const line = await startLine(join(scratch, kind), { hops: 1, kind });

    const { perSecond } = await keepPaying(line.pay, { inFlight: 100, count });
    await line.checkBalances();
    const newLine = await startLine(join(scratch, `${kind}-new`), { hops: 1, kind });
    const [young, old] = await examine([newLine, line], `age ${kind}`, wishes);
    await Promise.all([line.stop(), newLine.stop()]);

    const rows = Object.keys(young).map((figure) => {
      const times = old[figure] / young[figure];
      const aim = verdict(`${AIM_TIMES}`, times <= AIM_TIMES);
      return { figure, new: young[figure], old: old[figure], times, aim };
    });
    const history = `${formatNumber(count)} payments, made at ${formatNumber(perSecond)} a second`;
    printTable(`direct ${kind}, after ${history}`, rows);
  }
}
