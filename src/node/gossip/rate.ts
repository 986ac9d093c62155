/** Allows so much a second, and saves up one second's worth. A large cost is paid off by waiting. */
export class Rate {
  private paidUntilMs = 0;

  constructor(private readonly perSecond: number) {}

  spend(cost: number, nowMs: number): void {
    this.paidUntilMs = Math.max(this.paidUntilMs, nowMs - 1_000) + (cost * 1_000) / this.perSecond;
  }

  /** Zero if more may be spent now. */
  waitMs(nowMs: number): number {
    return Math.max(0, Math.ceil(this.paidUntilMs - nowMs));
  }
}
