import type { Cancel } from "../ports/clock.js";
import type { Context } from "./context.js";

/** A background task. Several requests before it starts lead to one run, and runs never overlap. */
export class Chore {
  private cancelTimer?: Cancel;
  private isDue = false;
  private running?: Promise<void>;

  constructor(
    private readonly context: Context,
    private readonly work: () => void | Promise<void>,
  ) {}

  /** After whatever else is ready to run. */
  soon(): void {
    this.cancel();
    this.isDue = true;
    this.running ??= this.run();
  }

  /** Runs it after a delay, unless it is due or scheduled already. */
  after(delayMs: number): void {
    if (this.isDue || this.context.isStopped) return;
    this.cancelTimer ??= this.context.around.clock.after(delayMs, () => this.soon());
  }

  cancel(): void {
    this.cancelTimer?.();
    this.cancelTimer = undefined;
    this.isDue = false;
  }

  /** Resolves once no work is under way. */
  async finished(): Promise<void> {
    await this.running;
  }

  private async run(): Promise<void> {
    const { context } = this;
    do {
      await context.around.clock.nextTurn();
      if (!this.isDue || context.isStopped) break;
      this.isDue = false;
      try {
        await this.work();
      } catch (error) {
        context.report(error);
      }
    } while (this.isDue);
    this.running = undefined;
  }
}
