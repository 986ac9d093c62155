/**
 * A rate limiter that saves up at most one second's allowance. A cost beyond that is paid off by
 * waiting.
 */
export class Rate {
  private paidUntilMs = -Infinity;

  constructor(private readonly perSecond: number) {}

  spend(cost: number, steadyMs: number): void {
    this.paidUntilMs =
      Math.max(this.paidUntilMs, steadyMs - 1_000) + (cost * 1_000) / this.perSecond;
  }

  /** Zero if more may be spent now. */
  waitMs(steadyMs: number): number {
    return Math.max(0, Math.ceil(this.paidUntilMs - steadyMs));
  }
}
