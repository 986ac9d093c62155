import { join } from "node:path";
import { chosenBy, percentile, type Wishes } from "../figure.js";
import { measureUnitCosts } from "../payments/floor.js";
import { keepPaying, observing, PAYMENT_SAT } from "../payments/load.js";
import { printReport } from "../payments/report.js";
import { canRun, openServers, SETUPS } from "../payments/setups.js";

const HOPS = { direct: 1, "3hops": 3 };
const KINDS = ["iou", "url", "invoice"];
const IN_FLIGHT = ["1", "100"];
// Together, the counts stay within what a Lightning channel carries.
const WARM_UP = { inFlight: 3, seconds: 8, count: 6_000 };
const RUN_IN = { seconds: 1.5, count: 2_000 };
const MEASURED = { seconds: 3, count: 14_000 };
const TURNS = 3;

export const words = [...Object.keys(HOPS), ...KINDS, ...IN_FLIGHT, ...Object.keys(SETUPS)];
export const method = `${PAYMENT_SAT} satoshi, from asking the payee to "committed"; ${MEASURED.seconds} s a case, warm`;

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

/** Each run is one turn of a line. Its `counts` have one entry for each process. */
function perPayment(runs) {
  const timesMs = runs.flatMap((run) => run.timesMs);
  const count = timesMs.length;
  const mean = (read) => sum(runs.map(read)) / count;
  const speed = {
    count,
    perSecond: 1 / mean((run) => run.timesMs.length / run.perSecond),
    medianMs: percentile(timesMs, 50),
    slowMs: percentile(timesMs, 99),
    driverCpuMs: mean((run) => run.driverCpuMs),
  };
  if (runs[0].counts.length === 0) return speed;

  const ofEachNode = (name) => runs[0].counts.map((_, at) => mean((run) => run.counts[at][name]));
  const ofEachWriter = (name) => [...ofEachNode(name), mean((run) => run.database?.[name] ?? 0)];
  const curveCalls = {};
  for (const counts of runs.flatMap((run) => run.counts)) {
    for (const [name, calls] of Object.entries(counts.curveCalls)) {
      if (calls > 0) curveCalls[name] = (curveCalls[name] ?? 0) + calls / count;
    }
  }
  return {
    ...speed,
    curveCalls,
    syncs: sum(ofEachWriter("syncs")),
    busiestSyncs: Math.max(...ofEachWriter("syncs")),
    diskBytes: sum(ofEachWriter("diskBytes")),
    socketWrites: sum(ofEachNode("socketWrites")),
    cpuMs: ofEachNode("cpuMs"),
  };
}

function databaseWrites(before, after) {
  const grown = (name) => after[name] - before[name];
  const diskBytes = grown("bytes");
  return { diskBytes, syncs: (diskBytes * grown("reportedSyncs")) / grown("reportedBytes") };
}

async function measureTurn(line, plan, profile) {
  await line.checkBalances();
  const logBefore = await line.readLog?.();
  const run = await observing(line.nodes, () => keepPaying(line.pay, plan), profile);
  const database = logBefore && databaseWrites(logBefore, await line.readLog());
  await line.checkBalances();
  return { ...run, database };
}

/** `lines` has one for each setup. They take turns, so that the machine's drift meets them all. */
async function measureCase(lines, shape, inFlight, { scale, profileFolder }: Wishes) {
  const turns = lines.length > 1 ? TURNS : 1;
  const plan = {
    inFlight,
    seconds: (MEASURED.seconds * scale) / turns,
    count: Math.floor(MEASURED.count / turns),
  };
  const cases = lines.map((line) => {
    return { line, title: `${shape.route} ${shape.kind} ${inFlight} ${line.setup}`, runs: [] };
  });
  for (const { pay } of lines) {
    await keepPaying(pay, { ...RUN_IN, inFlight, seconds: RUN_IN.seconds * scale });
  }
  for (let turn = 1; turn <= turns; turn++) {
    for (const { line, title, runs } of cases) {
      const profile = { profileFolder, title: turns > 1 ? `${title} turn${turn}` : title };
      runs.push(await measureTurn(line, plan, profile));
    }
  }
  return cases.map(({ line: { setup }, title, runs }) => {
    return { ...shape, setup, title, inFlight, ...perPayment(runs) };
  });
}

export default async function (scratch: string, wishes: Wishes) {
  const chosen = (choices) => chosenBy(wishes.words, choices);
  const shapes = chosen(Object.keys(HOPS)).flatMap((route) =>
    chosen(KINDS).map((kind) => ({ route, hops: HOPS[route], kind })),
  );
  const takes = (setup, shape) => SETUPS[setup].takes?.(shape) ?? true;
  const setups = chosen(Object.keys(SETUPS))
    .filter((setup) => shapes.some((shape) => takes(setup, shape)))
    .filter(canRun);
  const units = await measureUnitCosts(scratch);
  const servers = openServers();
  const results = [];
  try {
    for (const shape of shapes) {
      const lines = [];
      for (const setup of setups.filter((each) => takes(each, shape))) {
        const { server, start } = SETUPS[setup];
        const folder = join(scratch, `${shape.route}-${shape.kind}-${setup}`);
        lines.push({
          setup,
          ...(await start(folder, shape, server && (await servers.get(server)))),
        });
      }
      for (const { pay } of lines) {
        await keepPaying(pay, { ...WARM_UP, seconds: WARM_UP.seconds * wishes.scale });
      }
      for (const inFlight of chosen(IN_FLIGHT).map(Number)) {
        results.push(...(await measureCase(lines, shape, inFlight, wishes)));
      }
      for (const line of lines) await line.stop();
    }
  } finally {
    // Also after a failure, so that what was measured until then is not lost.
    printReport(results, units);
    await servers.stop();
  }
}
