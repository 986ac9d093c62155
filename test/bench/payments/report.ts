// The tables of the `payments` benchmark.
import { availableParallelism } from "node:os";
import { formatNumber, printTable, verdict } from "../table.js";
import { floorOf } from "./floor.js";

/**
 * What we are held against, and by which of our setups: the one on the same chain. The aims are for
 * a direct payment, by the number in flight.
 */
const RIVALS = {
  released: { ours: "file", aims: { 1: 2, 100: 2 } },
  ldk: { ours: "bitcoind", aims: { 1: 4, 100: 10 } },
  "ldk-nodisk": { ours: "bitcoind" },
  cln: { ours: "bitcoind", aims: { 1: 5, 100: 5 } },
};

const DIFFERENCES = {
  ldk: [
    "LDK is its WebAssembly build, with no native curve. It accepts 483 locks on a channel.",
    "It saves its whole ChannelManager after each turn, and syncs on its only thread.",
    "Its timer never ticks here, so the payments that it remembers for a while are never dropped.",
    "It stores nothing for an invoice, keeps no history or payments.log, and forwards with no delay.",
  ],
  cln: [
    "Core Lightning has its default settings, so it waits 10 ms before it signs, and pays by xpay.",
    "The amount is below its dust limit, so unlike the others it signs no HTLC transactions.",
  ],
};

/** Only in our own program are the calls to the curve counted. */
const isAmikoPay = ({ setup }) => !/^(ldk|cln)/.test(setup);

function speedRow(result) {
  const { curveCalls = {} } = result;
  const checks = (curveCalls.ecdsaVerify ?? 0) + (curveCalls.ecdsaRecover ?? 0);
  return {
    case: result.title,
    count: result.count,
    "per s": result.perSecond,
    "median ms": result.medianMs,
    "p99 ms": result.slowMs,
    syncs: result.syncs,
    signs: isAmikoPay(result) ? (curveCalls.ecdsaSign ?? 0) : undefined,
    checks: isAmikoPay(result) ? checks : undefined,
    "disk kB": result.diskBytes && result.diskBytes / 1_000,
    "CPU ms, payer first": result.cpuMs?.map(formatNumber).join(" "),
    driver: result.driverCpuMs,
  };
}

function floorRow(result, units) {
  const { inFlight, medianMs, perSecond, curveCalls } = result;
  const { curveMs, syncsMs, writesMs, floorMs } = floorOf(result, inFlight, units);
  const percent = (100 * floorMs) / (inFlight === 1 ? medianMs : 1_000 / perSecond);

  return {
    case: result.title,
    "curve calls": Object.values(curveCalls).reduce((sum, calls) => sum + calls, 0),
    ECDH: curveCalls.ecdh ?? 0,
    writes: result.socketWrites,
    "curve ms": curveMs,
    "syncs ms": syncsMs,
    "writes ms": writesMs,
    "floor ms": inFlight === 1 ? floorMs : undefined,
    "floor per s": inFlight === 1 ? undefined : 1_000 / floorMs,
    "share %": percent,
  };
}

function ratioRow(rival, results) {
  const { route, kind, inFlight, setup } = rival;
  const oursOn = (wanted) =>
    results.find(({ title }) => title === `${route} ${kind} ${inFlight} ${wanted}`);
  const onSameChain = oursOn(RIVALS[setup].ours);
  const ours = onSameChain ?? oursOn("file");
  if (!ours) return [];
  const times = inFlight === 1 ? rival.medianMs / ours.medianMs : ours.perSecond / rival.perSecond;
  const aim = route === "direct" && onSameChain ? RIVALS[setup].aims?.[inFlight] : undefined;
  return [{ case: ours.title, against: setup, times, aim: aim && verdict(`${aim}`, times >= aim) }];
}

function printUnits({ curveMs, sync, write }) {
  const micro = (ms) => formatNumber(1_000 * ms);
  const costs = [
    ...Object.entries(curveMs).map(([name, ms]) => `${name} ${micro(ms)}`),
    `synced append ${micro(sync.wallMs)} (CPU ${micro(sync.cpuMs)})`,
    `round trip ${micro(2 * write.wallMs)} (CPU ${micro(2 * write.cpuMs)})`,
  ];
  console.log("\n  Unit costs, in microseconds");
  while (costs.length > 0) console.log(`  ${costs.splice(0, 5).join(", ")}`);
}

export function printReport(results, units) {
  printTable("Speed, and the cost of one payment over all nodes", results.map(speedRow));

  printUnits(units);
  printTable(
    `The floor. 1 in flight: the sum of the times, against the median. 100: CPU time over ` +
      `${availableParallelism()} cores, or the busiest process's syncs in a row`,
    results.filter(isAmikoPay).map((result) => floorRow(result, units)),
  );
  const rivals = results.filter(({ setup }) => setup in RIVALS);
  const ratios = rivals.flatMap((rival) => ratioRow(rival, results));
  printTable("How many times as fast we are. 1 in flight: by the median. 100: by the rate", ratios);
  for (const [name, lines] of Object.entries(DIFFERENCES)) {
    if (!ratios.some(({ against }) => against.startsWith(name))) continue;
    for (const line of lines) console.log(`  ${line}`);
  }
}
