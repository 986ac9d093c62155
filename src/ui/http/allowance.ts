/** A token bucket. */
export class Allowance {
  private left: number;
  private countedAtMs = performance.now();

  constructor(
    private readonly burst: number,
    private readonly perSecond: number,
  ) {
    this.left = burst;
  }

  /** False if it is used up. */
  take(): boolean {
    if (this.waitMs() > 0) return false;
    this.left--;
    return true;
  }

  /** Takes one even if none is left. The debt must be earned back first. */
  overdraw(): void {
    this.earn();
    this.left--;
  }

  /** Until there is one to take. */
  waitMs(): number {
    this.earn();
    return this.left >= 1 ? 0 : ((1 - this.left) / this.perSecond) * 1_000;
  }

  private earn(): void {
    const nowMs = performance.now();
    const earned = ((nowMs - this.countedAtMs) / 1_000) * this.perSecond;
    this.left = Math.min(this.burst, this.left + earned);
    this.countedAtMs = nowMs;
  }
}
