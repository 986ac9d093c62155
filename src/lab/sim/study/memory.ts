// How many runs fit into the machine at once.
import { availableParallelism, totalmem } from "node:os";
import { setFlagsFromString } from "node:v8";
import type { ResourceLimits } from "node:worker_threads";
import { isByOnion, type NetworkPlan } from "../../network-file/network.js";
import type { Job } from "./job.js";

/** The rest is for the system, and for what a thread holds outside its heap. */
const USABLE_SHARE = 0.75;
/** Peak sizes of a process on generated networks, rounded up. */
const BYTES = { run: 150e6, node: 50e3, link: 60e3, payment: 20e3, mapEntry: 1_000 };
const TINY_BYTES_MAX = 3e6;
const HEAP_GROWTH_PERCENT = 30;
/** Twice V8's own, so that what a wave of links or a payment leaves behind dies young. */
const YOUNG_GENERATION_MB = 96;

/** A container may have less than the machine. Without a limit, the system says 0 or a huge number. */
export const usableBytes = (): number =>
  USABLE_SHARE * Math.min(totalmem(), process.constrainedMemory() || Infinity);

/** A rough guess at the largest of these runs. */
export function bytesPerRun({ nodes, links, payments }: NetworkPlan, jobs: readonly Job[]): number {
  // For onions under faults, each node learns every Lightning channel.
  const hasMaps = jobs.some(
    ({ by, hasFaults }) => hasFaults && (by ? isByOnion({ by }) : payments.some(isByOnion)),
  );
  const mapped = hasMaps ? links.filter(({ type }) => type === "lightning").length : 0;
  return (
    BYTES.run +
    nodes.length * (BYTES.node + mapped * BYTES.mapEntry) +
    links.length * BYTES.link +
    payments.length * BYTES.payment
  );
}

export function runsAtOnce(runBytes: number, cores = availableParallelism()): number {
  return Math.max(1, Math.min(cores, Math.floor(usableBytes() / runBytes)));
}

/**
 * Only a worker has a heap of our choice, outlives running out of it, and may sign cheaply. But for a
 * run this small, starting one would take longer than the run.
 */
export const isTiny = (runBytes: number): boolean => runBytes < BYTES.run + TINY_BYTES_MAX;

/**
 * Far below its limit, V8 lets a heap grow to four times what is in use before it collects. A network
 * stays in use to the end, so that would multiply the peak.
 */
export function keepHeapsTight(): void {
  setFlagsFromString(`--heap-growing-percent=${HEAP_GROWTH_PERCENT}`);
}

export const workerLimits = (): ResourceLimits => ({
  maxOldGenerationSizeMb: Math.floor(usableBytes() / 2 ** 20),
  maxYoungGenerationSizeMb: YOUNG_GENERATION_MB,
});
