import type { Packed } from "./packed.js";
import { Rate } from "./rate.js";

/** Signed messages that wait to be verified, in the order in which they came. */
export class Inbox {
  readonly rate: Rate;
  bytes = 0;
  /** A channel waits that may take another's id, so an update's age cannot be judged yet. */
  hasRival = false;
  private readonly messages: Packed[] = [];

  constructor(messagesPerSecond: number) {
    this.rate = new Rate(messagesPerSecond);
  }

  get isEmpty(): boolean {
    return this.messages.length === 0;
  }

  add(message: Packed): void {
    this.messages.push(message);
    this.bytes += message.length;
  }

  first(count: number): Packed[] {
    return this.messages.slice(0, count);
  }

  drop(count: number): void {
    for (const message of this.messages.splice(0, count)) this.bytes -= message.length;
    if (this.isEmpty) this.hasRival = false;
  }
}
