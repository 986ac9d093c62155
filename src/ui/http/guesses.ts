// Rations the judging of passwords. To delay only the refusal would not slow a guesser, who need
// not wait for it. So while no guess is left, no password is looked at, not even the right one.
import { Allowance } from "./allowance.js";
import type { HttpLimits } from "./limits.js";

export interface Login {
  /** Compares the password, and answers the caller. */
  judge(): void;
  /** Its turn has not come in time. */
  turnAway(): void;
}

export class Guesses {
  private readonly allowance: Allowance;
  /** Oldest first, each with the timer that ends its wait. */
  private readonly waiting = new Map<Login, NodeJS.Timeout>();
  private nextTurn?: NodeJS.Timeout;

  constructor(private readonly limits: HttpLimits) {
    this.allowance = new Allowance(limits.failedLoginsBurst, limits.failedLoginsPerSecond);
  }

  get isUsedUp(): boolean {
    return this.allowance.waitMs() > 0;
  }

  /** Only a wrong password costs a guess. */
  countWrong(): void {
    this.allowance.overdraw();
  }

  /** It is judged at once if a guess is left, and nobody else waits. */
  enter(login: Login): void {
    if (this.waiting.size === 0 && !this.isUsedUp) return login.judge();
    const giveUp = (): void => {
      this.leave(login);
      login.turnAway();
    };
    this.waiting.set(login, setTimeout(giveUp, this.limits.loginWaitMs));
    this.serve();
  }

  leave(login: Login): void {
    clearTimeout(this.waiting.get(login));
    this.waiting.delete(login);
    if (this.waiting.size === 0) clearTimeout(this.nextTurn);
  }

  private serve(): void {
    clearTimeout(this.nextTurn);
    for (const login of this.waiting.keys()) {
      if (this.isUsedUp) {
        const waitMs = Math.min(this.allowance.waitMs(), this.limits.loginWaitMs);
        this.nextTurn = setTimeout(() => this.serve(), Math.ceil(waitMs));
        return;
      }
      this.leave(login);
      login.judge();
    }
  }
}
