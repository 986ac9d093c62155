// What the kinds of fault share. A fault at a random time would mostly hit a node that is idle, so
// each one closely follows a message or a sync, and hits the nodes behind that.
import type { Message } from "../../../wire/messages/messages.js";
import type { ChainAudit } from "../audits/chain-audit.js";
import { SeededRandom } from "../world/seeded-random.js";
import type { SimNode } from "../world/sim-node.js";
import type { World } from "../world/world.js";
import { noFaults, type FaultCounts } from "./counts.js";

/** Longer than a reservation or an attempt lives. */
export const OUTAGE_MAX_MS = 90_000;

/** One kind of fault, in one run. */
export interface Fault {
  /** Before any fault begins. */
  prepare?(): Promise<void>;
  begin?(): void;
  beforePayment?(): void;
  onSend?(from: SimNode, to: SimNode, message: Message): void;
  onCommitted?(node: SimNode): void;
  /** No new fault comes after this, but an outage that has begun runs its course. */
  stop?(): void;
  /** Once every outage is over, and before the closes are mined out. */
  whenCalm?(): Promise<void>;
  /** Once every outage is over: sees the fault's consequences to their end. */
  finish?(): Promise<void> | void;
}

export type FaultKind = (storm: Storm) => Fault;

/**
 * The mix of faults. Each seed has its own, since a bug may show only while one kind of fault is
 * absent.
 */
interface Weather {
  readonly wireMaxMs: number;
  readonly diskMaxMs: number;
  /** The chance of a crash or a disconnect, at each message or sync. */
  readonly outageChance: number;
  /** The other outages are disconnects. */
  readonly crashShare: number;
  readonly faultsPerPayment: number;
  readonly paymentsAtOnce: number;
}

export class Storm {
  readonly counts = noFaults();
  readonly random: SeededRandom;
  readonly weather: Weather;
  /** The nodes that a fault has stopped, and will start again. */
  readonly down = new Set<SimNode>();
  /** A fault causes messages, and those cause faults. The allowance ends that chain. */
  private allowance = 0;

  constructor(
    readonly world: World,
    readonly audit: ChainAudit,
    readonly seed: number,
    readonly trace: (line: string) => void,
  ) {
    const random = (this.random = new SeededRandom(`faults ${seed}`));
    this.weather = {
      wireMaxMs: random.pick([2, 20, 150]),
      diskMaxMs: random.pick([1, 10, 60]),
      outageChance: random.pick([0.004, 0.012, 0.04]),
      crashShare: random.pick([0.2, 0.6, 1]),
      faultsPerPayment: random.between(1, 4),
      paymentsAtOnce: random.pick([1, 2, 4, 8]),
    };
  }

  renewAllowance(): void {
    this.allowance = this.weather.faultsPerPayment;
  }

  /** Strikes soon, with this chance, if the payment's allowance of faults is not used up. */
  maybe(chance: number, strike: () => void): void {
    if (this.allowance === 0 || !this.random.chance(chance)) return;
    this.allowance -= 1;
    this.soon(strike);
  }

  /** Within the time of a message and a few syncs, so at any point of a batch. */
  soon(strike: () => void): void {
    const { wireMaxMs, diskMaxMs } = this.weather;
    const windowMs = this.random.pick([0, 2 * diskMaxMs, wireMaxMs + 2 * diskMaxMs]);
    this.world.schedule.work(this.random.between(0, windowMs), strike);
  }

  afterOutage(recover: () => void): void {
    this.world.schedule.timer(this.random.anyOrderUpTo(OUTAGE_MAX_MS), recover);
  }

  note(kind: keyof FaultCounts, line: string): void {
    this.counts[kind] += 1;
    this.trace(line);
  }
}
