// Sends the student's moves to the lab, one at a time.
import { tell } from "../actions.js";
import { call } from "../api.js";
import { DOUBLE_CLICK_MS } from "../double-clicks.js";

export class Moves {
  /** The lab is playing a step, perhaps for the terminal. */
  isPlaying = false;
  private isAsking = false;

  constructor(private readonly onChange: () => void) {}

  get isBusy(): boolean {
    return this.isAsking || this.isPlaying;
  }

  async make(move: string, fields: object = {}): Promise<void> {
    if (this.isBusy) return;
    this.isAsking = true;
    this.onChange();
    // A step is often over before a double-click is, whose second click would skip the next.
    const doubleClickOver = new Promise((resolve) => setTimeout(resolve, DOUBLE_CLICK_MS));
    tell(await call(move, fields));
    await doubleClickOver;
    this.isAsking = false;
    this.onChange();
  }
}
