import TinyQueue from "tinyqueue";
import type { Cancel } from "../../../node/ports/clock.js";

const START_MS = Date.UTC(2025, 0, 1);

interface Task {
  readonly atMs: number;
  readonly order: number;
  readonly isTimer: boolean;
  run?: () => void;
}

/** Virtual time. It jumps from one task to the next, so a minute's wait costs nothing. */
export class Schedule {
  nowMs = START_MS;
  /** Work that is added meanwhile goes before the timers of the same moment. */
  putsWorkFirst = false;
  private readonly tasks = new TinyQueue<Task>([], (a, b) => a.atMs - b.atMs || a.order - b.order);
  private tasksMade = 0;
  private workLeft = 0;

  /** Nothing is on a wire, on its way to a disk, or waiting for its turn. Only timers are left. */
  get isQuiet(): boolean {
    return this.workLeft === 0;
  }

  work(delayMs: number, run: () => void): void {
    this.workLeft += 1;
    this.add(delayMs, false, run);
  }

  timer(delayMs: number, run: () => void): Cancel {
    const task = this.add(delayMs, true, run);
    return () => (task.run = undefined);
  }

  /** False if there is nothing left to run. */
  runNext(): boolean {
    let task = this.tasks.pop();
    while (task && !task.run) task = this.tasks.pop();
    if (!task) return false;
    if (!task.isTimer) this.workLeft -= 1;
    this.nowMs = task.atMs;
    task.run!();
    return true;
  }

  private add(delayMs: number, isTimer: boolean, run: () => void): Task {
    const headStart = this.putsWorkFirst && !isTimer ? Number.MAX_SAFE_INTEGER : 0;
    const task = { atMs: this.nowMs + delayMs, order: this.tasksMade++ - headStart, isTimer, run };
    this.tasks.push(task);
    return task;
  }
}
