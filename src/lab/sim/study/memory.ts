// How many runs fit into the machine at once.
import { availableParallelism, totalmem } from "node:os";
import { getHeapStatistics } from "node:v8";
import { isByOnion, type NetworkPlan } from "../../network-file/network.js";
import type { Job } from "./job.js";

/** The rest is for the system, and for what a thread holds outside its heap. */
const USABLE_SHARE = 0.75;
/** Peak sizes of a process on generated networks, rounded up. */
const BYTES = { run: 150e6, node: 50e3, link: 60e3, payment: 20e3, mapEntry: 1_000 };

/** A container may have less than the machine. Without a limit, the system says 0 or a huge number. */
export const usableBytes = (): number =>
  USABLE_SHARE * Math.min(totalmem(), process.constrainedMemory() || Infinity);

/** A rough guess at the largest of these runs. */
export function bytesPerRun({ nodes, links, payments }: NetworkPlan, jobs: readonly Job[]): number {
  // For onions, each node learns every Lightning channel.
  const hasMaps = jobs.some(({ by }) => (by ? isByOnion({ by }) : payments.some(isByOnion)));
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

/** The heap of the main thread has a fixed size, and only a worker's can be chosen. */
export const fitsMainThread = (runBytes: number): boolean =>
  2 * runBytes < getHeapStatistics().heap_size_limit;
