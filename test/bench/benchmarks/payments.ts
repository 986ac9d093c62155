import { join } from "node:path";
import { chosenBy, percentile, type Wishes } from "../figure.js";
import { measureUnitCosts } from "../payments/floor.js";
import { keepPaying, observing, PAYMENT_SAT } from "../payments/load.js";
import { printReport } from "../payments/report.js";
import { openServers, SETUPS } from "../payments/setups.js";

const HOPS = { direct: 1, "3hops": 3 };
const KINDS = ["iou", "url", "invoice"];
const IN_FLIGHT = ["1", "100"];
// Together, the counts stay within what a Lightning channel carries.
const WARM_UP = { inFlight: 3, seconds: 8, count: 6_000 };
const RUN_IN = { seconds: 1.5, count: 2_000 };
const MEASURED = { seconds: 3, count: 14_000 };

export const words = [...Object.keys(HOPS), ...KINDS, ...IN_FLIGHT, ...Object.keys(SETUPS)];
export const method = `${PAYMENT_SAT} satoshi, from asking the payee to "committed"; ${MEASURED.seconds} s a case, warm`;

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

/** `counts` has one entry for each process. */
function perPayment({ timesMs, perSecond, counts, driverCpuMs }, database) {
  const count = timesMs.length;
  const writers = database ? [...counts, database] : counts;
  const curveCalls = {};
  for (const [name, calls] of counts.flatMap((each) => Object.entries(each.curveCalls))) {
    if (calls > 0) curveCalls[name] = (curveCalls[name] ?? 0) + calls / count;
  }
  return {
    count,
    perSecond,
    medianMs: percentile(timesMs, 50),
    slowMs: percentile(timesMs, 99),
    curveCalls,
    syncs: sum(writers.map((each) => each.syncs)) / count,
    busiestSyncs: Math.max(...writers.map((each) => each.syncs)) / count,
    diskBytes: sum(writers.map((each) => each.diskBytes)) / count,
    socketWrites: sum(counts.map((each) => each.socketWrites)) / count,
    cpuMs: counts.map((each) => each.cpuMs / count),
    driverCpuMs: driverCpuMs / count,
  };
}

function databaseWrites(before, after) {
  const grown = (name) => after[name] - before[name];
  const diskBytes = grown("bytes");
  return { diskBytes, syncs: (diskBytes * grown("reportedSyncs")) / grown("reportedBytes") };
}

async function measureLine(line, shape, { words, scale, profileFolder }: Wishes) {
  const load = (plan) => keepPaying(line.pay, { ...plan, seconds: plan.seconds * scale });
  const results = [];
  await load(WARM_UP);
  for (const inFlight of chosenBy(words, IN_FLIGHT).map(Number)) {
    const title = `${shape.route} ${shape.kind} ${inFlight} ${shape.setup}`;
    await load({ ...RUN_IN, inFlight });
    await line.checkBalances();
    const logBefore = await line.readLog?.();
    const measure = () => load({ ...MEASURED, inFlight });
    const run = await observing(line.nodes, measure, { profileFolder, title });
    const database = logBefore && databaseWrites(logBefore, await line.readLog());
    await line.checkBalances();
    results.push({ ...shape, title, inFlight, ...perPayment(run, database) });
  }
  return results;
}

export default async function (scratch: string, wishes: Wishes) {
  const chosen = (choices) => chosenBy(wishes.words, choices);
  const shapes = chosen(Object.keys(HOPS)).flatMap((route) =>
    chosen(KINDS).map((kind) => ({ route, hops: HOPS[route], kind })),
  );
  const units = await measureUnitCosts(scratch);
  const servers = openServers();
  const results = [];
  try {
    for (const setup of chosen(Object.keys(SETUPS))) {
      const { need, takes = () => true, start } = SETUPS[setup];
      if (need && shapes.some(takes) && !servers.has(need, setup)) continue;
      for (const shape of shapes.filter(takes)) {
        const folder = join(scratch, `${shape.route}-${shape.kind}-${setup}`);
        const line = await start(folder, shape, need && (await servers.get(need)));
        results.push(...(await measureLine(line, { ...shape, setup }, wishes)));
        await line.stop();
      }
    }
  } finally {
    // Also after a failure, so that what was measured until then is not lost.
    printReport(results, units);
    await servers.stop();
  }
}
