import type { Timer } from "../core/kernel/effects.js";
import type { Cancel, Clock } from "./ports/clock.js";

const keyOf = ({ kind, subject }: Timer): string => `${kind}:${subject}`;

/** The timers that the core has asked for. */
export class Timers {
  private readonly running = new Map<string, Cancel>();

  constructor(
    private readonly clock: Clock,
    private readonly onTimeout: (timer: Timer) => void,
  ) {}

  start(timer: Timer, delayMs: number): void {
    const key = keyOf(timer);
    const fire = (): void => {
      this.running.delete(key);
      this.onTimeout(timer);
    };
    this.stop(timer);
    this.running.set(key, this.clock.after(delayMs, fire));
  }

  stop(timer: Timer): void {
    const key = keyOf(timer);
    this.running.get(key)?.();
    this.running.delete(key);
  }

  stopAll(): void {
    for (const cancel of this.running.values()) cancel();
  }
}
