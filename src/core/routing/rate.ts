import type { View } from "../kernel/step.js";
import type { Allowance } from "../records/memory/announcement.js";

export interface Rate {
  readonly burst: number;
  readonly perSecond: number;
}

/** What may be spent now. */
export function refilled(view: View, rate: Rate, allowance?: Allowance): number {
  if (!allowance) return rate.burst;
  const seconds = (view.steadyMs - allowance.atMs) / 1_000;
  return Math.min(rate.burst, allowance.left + seconds * rate.perSecond);
}
