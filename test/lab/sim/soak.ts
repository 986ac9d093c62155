// `npm run soak -- [peer] [FIRST-LAST]` runs seeds on every core: of faults, or of a misbehaving
// peer. One seed alone runs with a trace.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { build } from "rolldown";
import { sharedShapes } from "../../../.scripts/shared-shapes.js";
import { addTotals } from "./small-network.js";
import { attempt, SOAKS } from "./soak-seed.js";

const words = process.argv.slice(2);
const kind = words[0] === "peer" ? words.shift() : "faults";
const { defaultRange, describe, replayHint } = SOAKS[kind];

const FAILURES_MAX = 10;
const PROGRESS_EVERY_SEEDS = 500;

/** Bundled as the program is, the code runs twice as fast, and later edits do not reach it. */
async function workerCode() {
  const { output } = await build({
    input: fileURLToPath(new URL("soak-worker.ts", import.meta.url)),
    platform: "node",
    external: /^[\w@#]/,
    plugins: [sharedShapes],
    write: false,
    output: { codeSplitting: false },
  });
  return output[0].code;
}

/** Gives a function that has another process run a seed. */
function startWorker(code: string) {
  const worker = spawn(process.execPath, ["--input-type=module"], {
    stdio: ["pipe", "inherit", "inherit", "ipc"],
  });
  worker.stdin.end(code);
  const died = once(worker, "exit").then(([status, signal]) => [
    { failure: `Its process ended with ${status ?? signal}.` },
  ]);
  return {
    isAlive: () => worker.connected,
    async run(seed) {
      worker.send({ kind, seed });
      const [result] = await Promise.race([once(worker, "message"), died]);
      return result;
    },
    stop: () => worker.connected && worker.disconnect(),
  };
}

async function soak(first: number, last: number) {
  const startMs = performance.now();
  let totals = { seeds: 0 };
  let failures = 0;
  const note = (seed, result) => {
    if (result.failure) {
      failures += 1;
      return console.log(`Seed ${seed}: ${result.failure}\n  ${replayHint(seed)}`);
    }
    totals = addTotals(result.totals, totals);
    if (totals.seeds % PROGRESS_EVERY_SEEDS === 0) console.error(`${totals.seeds} seeds passed`);
  };

  let next = first;
  const keepRunning = async (code: string) => {
    const worker = startWorker(code);
    while (next <= last && failures < FAILURES_MAX && worker.isAlive()) {
      const seed = next++;
      note(seed, await worker.run(seed));
    }
    worker.stop();
  };
  if (first === last) {
    note(first, await attempt(kind, first, console.log));
  } else {
    const code = await workerCode();
    await Promise.all(Array.from({ length: availableParallelism() }, () => keepRunning(code)));
  }

  const { seeds, ...exercised } = totals;
  if (seeds > 0) console.log(describe(exercised));
  const seconds = Math.round((performance.now() - startMs) / 1_000);
  console.log(`${seeds} seeds passed, ${failures} failed, in ${seconds} s`);
  process.exitCode = failures === 0 ? 0 : 1;
}

const typed = words.join(" ") || defaultRange;
const [, first, last = first] = /^(\d{1,15})(?:[- ](\d{1,15}))?$/.exec(typed) ?? [];
if (first === undefined || Number(last) < Number(first)) {
  console.error("Error: Give a range of seeds, such as 1-500, or one seed to trace it.");
  process.exitCode = 1;
} else {
  await soak(Number(first), Number(last));
}
