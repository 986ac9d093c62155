import {
  FEE_RATE_MIN,
  formatFeeRate,
  fromSatPerVbyte,
  URGENCIES,
  type Urgency,
} from "../../../bitcoin/fee-rate.js";
import type { FeeEstimator, FeeRate } from "../../../node/ports/chain.js";
import {
  FEE_RATE_FALLBACK_SAT_PER_KW,
  FEE_RATE_MAX_SAT_PER_KW,
  TARGET_BLOCKS,
} from "../fee-rates.js";
import type { ServerPool } from "./server-pool.js";
import type { Server } from "./server.js";

const FRESH_MS = 30_000;
/** Honest estimates differ too, but rarely by more than this. */
const SUSPECT_FACTOR = 5;

type Rates = Record<Urgency, number | undefined> & { readonly floor: number };

const inRange = (satPerVbyte: number): number =>
  Math.min(fromSatPerVbyte(satPerVbyte), FEE_RATE_MAX_SAT_PER_KW);

async function ratesOf(server: Server): Promise<Rates> {
  const [estimates, floor] = await Promise.all([
    server.feeEstimates(URGENCIES.map((each) => TARGET_BLOCKS[each])),
    server.feeFloor(),
  ]);
  const [slow, normal, urgent] = estimates.map((rate) => rate && inRange(rate));
  return { slow, normal, urgent, floor: inRange(floor) };
}

/**
 * Nothing proves an estimate, so the middle one counts. Of two middle ones, the higher counts up to
 * twice the lower: a fee that is too high is gone, and a claim that pays too little is raised as
 * its deadline nears.
 */
function middleOf(rates: readonly number[]): number | undefined {
  const sorted = rates.toSorted((a, b) => a - b);
  const [lower, upper] = [sorted[(sorted.length - 1) >> 1], sorted[sorted.length >> 1]];
  return lower && upper && Math.min(upper, 2 * lower);
}

export class ServerFeeEstimator implements FeeEstimator {
  private latest?: { hash: string; atMs: number; rates: Promise<Record<Urgency, FeeRate>> };

  constructor(private readonly pool: ServerPool) {}

  async feeRate(urgency: Urgency = "normal"): Promise<FeeRate> {
    const { hash } = (await this.pool.syncTo(0)).chain;
    if (this.latest?.hash !== hash || Math.abs(Date.now() - this.latest.atMs) > FRESH_MS) {
      this.latest = { hash, atMs: Date.now(), rates: this.estimate() };
      this.latest.rates.catch(() => (this.latest = undefined));
    }
    return (await this.latest.rates)[urgency];
  }

  private async estimate(): Promise<Record<Urgency, FeeRate>> {
    const answers = await this.pool.askAll(0, ({ server }) => ratesOf(server));
    this.warnOfSpread(answers.flatMap(({ normal }) => normal ?? []));
    let least = middleOf(answers.map(({ floor }) => floor)) ?? FEE_RATE_MIN;
    const [slow, normal, urgent] = URGENCIES.map((urgency) => {
      const given = answers.flatMap((each) => each[urgency] ?? []);
      // One that only the others' silence leaves alone may be a liar's.
      const isLone = given.length === 1 && answers.length > 1;
      const middle = middleOf(isLone ? [...given, FEE_RATE_FALLBACK_SAT_PER_KW] : given);
      least = Math.max(least, middle ?? FEE_RATE_FALLBACK_SAT_PER_KW);
      return { satPerKiloWeight: least, isFallback: middle === undefined };
    }) as [FeeRate, FeeRate, FeeRate];
    // Commitments pay the slow rate, and count on a child to get them into a full mempool. Without
    // packages they must get in by themselves.
    return { slow: this.pool.relaysPackages ? slow : normal, normal, urgent };
  }

  private warnOfSpread(rates: readonly number[]): void {
    const [lowest, highest] = [Math.min(...rates), Math.max(...rates)];
    if (highest <= Math.max(SUSPECT_FACTOR * lowest, FEE_RATE_FALLBACK_SAT_PER_KW)) return;
    this.pool.warn(
      "fees",
      `The servers' fee estimates range from ${formatFeeRate(lowest)} to ${formatFeeRate(highest)}, ` +
        "so one may be false. The node keeps to the middle. Check the fee before you confirm one.",
    );
  }
}
