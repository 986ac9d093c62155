// Penalties are signed on the thread that payments use, so they must leave it to them.
import type { Surroundings } from "./surroundings.js";

/** So many penalties are signed, or commitments looked up, before payments get their turn. */
const STEPS_PER_TURN = 8;
/** This long after a revocation, more payments are likely. Signing then gets one part in eight. */
const BUSY_MS = 250;
const PARTS = 8;
/** A turn may have seemed long because the process was paused. */
const PAUSE_MAX_MS = 500;

export class Pace {
  private steps = 0;
  private beganAtMs = 0;
  private busyUntilMs = -Infinity;

  constructor(private readonly around: Pick<Surroundings, "clock" | "state">) {}

  noteTraffic(): void {
    this.busyUntilMs = this.nowMs() + BUSY_MS;
  }

  /** Work begins, after a wait that must not count as such. */
  begin(): void {
    this.beganAtMs = this.nowMs();
  }

  async giveWay(): Promise<void> {
    if (++this.steps % STEPS_PER_TURN !== 0) return;
    const { clock, state } = this.around;
    const nowMs = this.nowMs();
    // Each tower gets signatures of its own, and they share the one part.
    const owedMs = (nowMs - this.beganAtMs) * (PARTS * state.towers.size - 1);
    if (nowMs < this.busyUntilMs && owedMs > 0)
      await new Promise<void>((resolve) => clock.after(Math.min(owedMs, PAUSE_MAX_MS), resolve));
    else await clock.nextTurn();
    this.begin();
  }

  private nowMs(): number {
    return this.around.clock.moment().steadyMs;
  }
}
