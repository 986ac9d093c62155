// The tables of the `payments` benchmark.
import { availableParallelism } from "node:os";
import { formatNumber, printTable, verdict } from "../table.js";
import { floorOf } from "./floor.js";

const AIMS = {
  iou: { medianMs: 5, perSecond: 1_000 },
  lightning: { medianMs: 10, perSecond: 500 },
  floorPercent: 50,
  timesPeer: 3,
};

const PEER_DIFFERENCES = [
  "LDK is its WebAssembly build, with no native curve. It accepts 483 locks on a channel.",
  "It saves its whole ChannelManager after each turn, and syncs on its only thread.",
  "Its timer never ticks here, so the payments that it remembers for a while are never dropped.",
  "It stores nothing for an invoice, keeps no history or payments.log, and forwards with no delay.",
  'It is on bitcoind. Our "bitcoind" rows show what that costs against the dummy chain.',
];

const isPeer = ({ setup }) => setup.startsWith("ldk");

function speedAim({ route, kind, inFlight, medianMs, perSecond }) {
  if (route !== "direct") return undefined;
  const aim = kind === "iou" ? AIMS.iou : AIMS.lightning;
  return inFlight === 1
    ? verdict(`${aim.medianMs} ms`, medianMs <= aim.medianMs)
    : verdict(`${aim.perSecond}/s`, perSecond >= aim.perSecond);
}

function speedRow(result) {
  const { curveCalls } = result;
  const checks = (curveCalls.ecdsaVerify ?? 0) + (curveCalls.ecdsaRecover ?? 0);
  return {
    case: result.title,
    count: result.count,
    "per s": result.perSecond,
    "median ms": result.medianMs,
    "p99 ms": result.slowMs,
    syncs: result.syncs,
    signs: isPeer(result) ? undefined : (curveCalls.ecdsaSign ?? 0),
    checks: isPeer(result) ? undefined : checks,
    "disk kB": result.diskBytes / 1_000,
    "CPU ms, payer first": result.cpuMs.map(formatNumber).join(" "),
    driver: result.driverCpuMs,
    aim: isPeer(result) ? undefined : speedAim(result),
  };
}

function floorRow(result, units) {
  const { route, inFlight, medianMs, perSecond, curveCalls } = result;
  const { curveMs, syncsMs, writesMs, floorMs } = floorOf(result, inFlight, units);
  const percent = (100 * floorMs) / (inFlight === 1 ? medianMs : 1_000 / perSecond);
  const hasAim = route === "direct" && inFlight > 1;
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
    aim: hasAim ? verdict(`${AIMS.floorPercent}%`, percent >= AIMS.floorPercent) : undefined,
  };
}

function peerRows(results) {
  const ours = results.filter((result) => !isPeer(result) && result.kind === "invoice");
  return ours.flatMap(({ title, route, inFlight, perSecond }) => {
    const timesOf = (setup) => {
      const peer = results.find(
        (each) => each.setup === setup && each.route === route && each.inFlight === inFlight,
      );
      return peer && perSecond / peer.perSecond;
    };
    const [times, timesDiskless] = [timesOf("ldk"), timesOf("ldk-nodisk")];
    if (!times && !timesDiskless) return [];
    const aim = times && verdict(`${AIMS.timesPeer}, then toward 10`, times >= AIMS.timesPeer);
    return [{ case: title, ldk: times, "ldk-nodisk": timesDiskless, aim }];
  });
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
  const ours = results.filter((result) => !isPeer(result));
  printUnits(units);
  printTable(
    `The floor. 1 in flight: the sum of the times, against the median. 100: CPU time over ` +
      `${availableParallelism()} cores, or the busiest process's syncs in a row`,
    ours.map((result) => floorRow(result, units)),
  );
  const ratios = peerRows(results);
  printTable("Our payments a second, as a multiple of LDK's", ratios);
  if (ratios.length > 0) for (const line of PEER_DIFFERENCES) console.log(`  ${line}`);
}
