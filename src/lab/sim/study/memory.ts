// How many runs fit into the machine at once, and the heap that each gets.
import { availableParallelism, totalmem } from "node:os";
import { setFlagsFromString } from "node:v8";
import type { ResourceLimits } from "node:worker_threads";
import { isByOnion, type NetworkPlan } from "../../network-file/network.js";
import type { Job } from "./job.js";

/** The rest is for the system, and for what a thread holds outside its heap. */
const USABLE_SHARE = 0.75;
/** Peak sizes of a process on generated networks, rounded up. */
const BYTES = { run: 150e6, node: 40e3, link: 10e3, lightning: 70e3, payment: 30e3, mapEntry: 1e3 };
const TIMES_WITH_FAULTS = 2;
const TINY_BYTES_MAX = 2e6;
const HEAP_GROWTH_PERCENT = 15;
/** Each collection of it also visits all pages of the old one, so a large run needs a large one. */
const YOUNG_GENERATION = { share: 1 / 16, leastBytes: 96 * 2 ** 20, mostBytes: 384 * 2 ** 20 };

const inMiB = (bytes: number): number => Math.floor(bytes / 2 ** 20);

/** A container may have less than the machine. Without a limit, the system says 0 or a huge number. */
const usableBytes = (): number =>
  USABLE_SHARE * Math.min(totalmem(), process.constrainedMemory() || Infinity);

/** A rough guess at the largest of these runs. */
export function bytesPerRun({ nodes, links, payments }: NetworkPlan, jobs: readonly Job[]): number {
  const lightning = links.filter(({ type }) => type === "lightning").length;
  const calmBytes =
    nodes.length * BYTES.node +
    links.length * BYTES.link +
    lightning * BYTES.lightning +
    payments.length * BYTES.payment;
  if (!jobs.some(({ hasFaults }) => hasFaults)) return BYTES.run + calmBytes;
  // For onions, each node learns every Lightning channel.
  const hasMaps = jobs.some(({ by }) => (by ? isByOnion({ by }) : payments.some(isByOnion)));
  const mapBytes = hasMaps ? nodes.length * lightning * BYTES.mapEntry : 0;
  return BYTES.run + TIMES_WITH_FAULTS * calmBytes + mapBytes;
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
 * Call this before the workers start. Far below its limit, V8 lets a heap grow to four times what is
 * in use before it collects, and a network stays in use to the end. So they collect more often, but
 * not before half of what the run will take is there.
 */
export function tuneHeaps(runBytes: number): void {
  setFlagsFromString(`--initial-old-space-size=${inMiB(runBytes / 2)}`);
  setFlagsFromString(`--heap-growing-percent=${HEAP_GROWTH_PERCENT}`);
}

export function workerLimits(runBytes: number): ResourceLimits {
  const { share, leastBytes, mostBytes } = YOUNG_GENERATION;
  return {
    maxOldGenerationSizeMb: inMiB(usableBytes()),
    maxYoungGenerationSizeMb: inMiB(Math.min(Math.max(share * runBytes, leastBytes), mostBytes)),
  };
}
