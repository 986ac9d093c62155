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
    const nowMs = performance.now();
    const earned = ((nowMs - this.countedAtMs) / 1_000) * this.perSecond;
    this.left = Math.min(this.burst, this.left + earned);
    this.countedAtMs = nowMs;
    if (this.left < 1) return false;
    this.left--;
    return true;
  }
}
