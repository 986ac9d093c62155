// `npm run soak -- [FIRST-LAST]` runs fault seeds on every core. One seed alone runs with a trace.
import { fork } from "node:child_process";
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { Violation } from "../../../src/lab/sim/world.js";
import { addTotals, NO_TOTALS, replayHint, runFaultSeed, totalsOf } from "./small-network.js";

const DEFAULT_RANGE = "1-10000";
const FAILURES_MAX = 10;
const PROGRESS_EVERY_SEEDS = 500;

const attempt = (seed, onTrace?) =>
  runFaultSeed(seed, onTrace).then(
    (report) => ({ totals: totalsOf(report) }),
    (error) => ({ failure: error instanceof Violation ? error.message : error.stack }),
  );

/** Gives a function that has another process run a seed. */
function startWorker() {
  const worker = fork(fileURLToPath(import.meta.url), ["--worker"]);
  const died = once(worker, "exit").then(([status, signal]) => [
    { failure: `Its process ended with ${status ?? signal}.` },
  ]);
  return {
    isAlive: () => worker.connected,
    async run(seed) {
      worker.send(seed);
      const [result] = await Promise.race([once(worker, "message"), died]);
      return result;
    },
    stop: () => worker.connected && worker.disconnect(),
  };
}

async function soak(first: number, last: number) {
  const startMs = performance.now();
  let totals = NO_TOTALS;
  let failures = 0;
  const note = (seed, result) => {
    if (result.failure) {
      failures += 1;
      return console.log(`Seed ${seed}: ${result.failure}\n  ${replayHint(seed)}`);
    }
    totals = addTotals(totals, result.totals);
    if (totals.seeds % PROGRESS_EVERY_SEEDS === 0) console.error(`${totals.seeds} seeds passed`);
  };

  let next = first;
  const keepRunning = async () => {
    const worker = startWorker();
    while (next <= last && failures < FAILURES_MAX && worker.isAlive()) {
      const seed = next++;
      note(seed, await worker.run(seed));
    }
    worker.stop();
  };
  if (first === last) note(first, await attempt(first, console.log));
  else await Promise.all(Array.from({ length: availableParallelism() }, keepRunning));

  const { seeds, payments, made, inParts, withFees, ...others } = totals;
  const { invoices, invoicesInParts, keysends, onionsWithFees, ...faults } = others;
  const counts = Object.entries(faults).map(([kind, count]) => `${count} ${kind}`);
  console.log(`${made} of ${payments} payments made: ${inParts} in parts, ${withFees} with fees`);
  console.log(
    `${invoices} by invoice (${invoicesInParts} in parts) and ${keysends} by keysend, ${onionsWithFees} with fees`,
  );
  console.log(counts.join(", "));
  const seconds = Math.round((performance.now() - startMs) / 1_000);
  console.log(`${seeds} seeds passed, ${failures} failed, in ${seconds} s`);
  process.exitCode = failures === 0 ? 0 : 1;
}

const typed = process.argv.slice(2).join(" ") || DEFAULT_RANGE;
const [, first, last = first] = /^(\d{1,15})(?:[- ](\d{1,15}))?$/.exec(typed) ?? [];
if (typed === "--worker") {
  process.on("message", async (seed) => process.send(await attempt(seed)));
} else if (first === undefined || Number(last) < Number(first)) {
  console.error("Error: Give a range of seeds, such as 1-500, or one seed to trace it.");
  process.exitCode = 1;
} else {
  await soak(Number(first), Number(last));
}
