// Spreads a study's runs over the cores. Threads end with their process, however that ends.
import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { errorCode } from "../../../adapters/store/file-errors.js";
import { UserError } from "../../../base/errors.js";
import type { NetworkPlan } from "../../network-file/network.js";
import { runJob, type Job, type Outcome, type Watcher } from "./job.js";
import { bytesPerRun, isTiny, runsAtOnce, tuneHeaps, workerLimits } from "./memory.js";
import type { WorkerNews } from "./worker.js";

export interface Listener {
  /** Hears only of the first job that has not ended. */
  watcherFor(position: number): Watcher;
  /** In the jobs' order, whichever ends first. */
  onOutcome(job: Job, outcome: Outcome): void;
}

function startWorker(plan: NetworkPlan, runBytes: number): Worker {
  return new Worker(createRequire(import.meta.url).resolve("#sim-worker"), {
    workerData: plan,
    resourceLimits: workerLimits(runBytes),
  });
}

const outOfMemory = (): UserError =>
  new UserError(
    "A run has used up its memory. Take a smaller network, or a machine with more. " +
      "If NODE_OPTIONS has --max-old-space-size, raise that or leave it out.",
  );

function runIn(worker: Worker, job: Job, watcher: () => Watcher | undefined): Promise<Outcome> {
  return new Promise((resolve, reject) => {
    worker.removeAllListeners("message").removeAllListeners("error");
    worker.on("error", (error) =>
      reject(errorCode(error) === "ERR_WORKER_OUT_OF_MEMORY" ? outOfMemory() : error),
    );
    worker.on("message", (news: WorkerNews) => {
      if ("outcome" in news) resolve(news.outcome);
      else if ("trace" in news) watcher()?.onTrace(news.trace);
      else watcher()?.onProgress(...news.progress);
    });
    worker.postMessage(job);
  });
}

/** `atOnceMax` defaults to the number of cores. Memory may allow fewer. */
export async function runJobs(
  plan: NetworkPlan,
  jobs: readonly Job[],
  listener: Listener,
  atOnceMax?: number,
): Promise<void> {
  const runBytes = bytesPerRun(plan, jobs);
  if (jobs.length === 1 && isTiny(runBytes))
    return listener.onOutcome(jobs[0]!, await runJob(plan, jobs[0]!, listener.watcherFor(0)));

  tuneHeaps(runBytes);
  const waiting = jobs.entries();
  const ended = new Map<number, Outcome>();
  let first = 0;
  async function keepRunning(worker: Worker): Promise<void> {
    for (const [position, job] of waiting) {
      const watcher = listener.watcherFor(position);
      ended.set(
        position,
        await runIn(worker, job, () => (position === first ? watcher : undefined)),
      );
      for (; ended.has(first); ended.delete(first++))
        listener.onOutcome(jobs[first]!, ended.get(first)!);
    }
    // Its memory may be of use to those that still run.
    await worker.terminate();
  }

  const length = Math.min(jobs.length, runsAtOnce(runBytes, atOnceMax));
  const workers = Array.from({ length }, () => startWorker(plan, runBytes));
  try {
    await Promise.all(workers.map(keepRunning));
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}
