// A thread that does one job after another. The build makes it dist/sim-worker.js.
import { parentPort, workerData } from "node:worker_threads";
import type { NetworkPlan } from "../../network-file/network.js";
import type { OnProgress } from "../virtual-site.js";
import { withCheapSignatures } from "./cheap-signatures.js";
import { runJob, type Job, type Outcome, type Watcher } from "./job.js";

const PROGRESS_EVERY_MS = 100;

// Each message takes its bytes from the pool, and each new pool is a call to the allocator.
Buffer.poolSize = 64 * 1024;

export type WorkerNews =
  | { readonly progress: Parameters<OnProgress> }
  | { readonly trace: string }
  | { readonly outcome: Outcome };

const tell = (news: WorkerNews): void => parentPort!.postMessage(news);

let nextProgressAtMs = 0;
const watcher: Watcher = {
  onProgress(...progress) {
    if (performance.now() < nextProgressAtMs) return;
    nextProgressAtMs = performance.now() + PROGRESS_EVERY_MS;
    tell({ progress });
  },
  onTrace: (trace) => tell({ trace }),
};

parentPort!.on("message", (job: Job) => {
  const run = (): Promise<Outcome> => runJob(workerData as NetworkPlan, job, watcher);
  void (job.hasFaults ? run() : withCheapSignatures(run)).then((outcome) => tell({ outcome }));
});
