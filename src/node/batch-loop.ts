// Group commit: apply all that is waiting, store it with one sync, and only then let anything out.
// A batch that promises nothing needs no sync: its changes stay in memory, and join the next commit.
import { UserError } from "../base/errors.js";
import { watchClock } from "../core/api/clock.js";
import type { Core } from "../core/api/core.js";
import type { Effect } from "../core/kernel/effects.js";
import { promisesNothing } from "../core/kernel/promises.js";
import type { State } from "../core/kernel/state.js";
import type { Moment, Step } from "../core/kernel/step.js";
import type { Archive } from "./history/archive.js";
import { JobQueue, type Queued } from "./job-queue.js";
import type { Activity } from "./news.js";
import type { ProgressKeeper } from "./old-state/progress-keeper.js";
import type { Cancel, Clock } from "./ports/clock.js";
import type { Lease, Store } from "./ports/store.js";

/** Beyond this many waiting events, the node stops reading from the network. */
const BACKLOG_MAX = 4_000;

export interface Surroundings {
  readonly store: Store;
  readonly archive: Archive;
  readonly progress: ProgressKeeper;
  readonly clock: Clock;
  release(effect: Effect): void;
  /** Writes the messages that have been released. */
  flush(): void;
  onActivity(activity: Activity): void;
  setBacklogged(isBacklogged: boolean): void;
  onBug(error: unknown): void;
  /** Nothing of the failed batch has been let out, and no batch follows. */
  onStoreFailure(error: unknown): void;
}

export interface Haste {
  /** The answer promises nothing, and so may come before what it has seen or changed is stored. */
  readonly isEarly?: boolean;
}

/** Runs inside a batch. What it returns, if anything, is called once the batch is stored. */
interface Job extends Haste, Queued {
  run(moment: Moment): (() => void) | undefined;
  abort(error: Error): void;
}

const hasStopped = (): Error => new UserError("The node stopped before it could answer.");

const isGreeting = (effect: Effect): boolean =>
  effect.kind === "send" && effect.message.kind === "init";

const isForPeer = ({ kind }: Effect): boolean =>
  kind === "send" || kind === "dial" || kind === "disconnect";

export class BatchLoop {
  private readonly jobs = new JobQueue<Job>();
  private readonly watchers = new Set<Job>();
  private running?: Promise<void>;
  private readonly holds: Promise<void>[] = [];
  private isBacklogged = false;
  private isStopped = false;
  private hasFailed = false;
  private stopping?: Promise<void>;
  /** Present while changes wait in memory for the next commit. */
  private cancelLateCommit?: Cancel;

  constructor(
    private readonly core: Core,
    private readonly around: Surroundings,
  ) {}

  perform<T>(action: (step: Step) => T, { isEarly }: Haste = {}): Promise<T> {
    return new Promise((resolve, reject) => {
      const run = (moment: Moment): (() => void) => {
        const result = this.core.apply(moment, action);
        return () => resolve(result);
      };
      this.enqueue({ run, abort: reject, isEarly, mayBePassed: !isEarly });
    });
  }

  /** For an event, whose handling nobody waits for. */
  submit(action: (step: Step) => void, onFailure: (error: unknown) => void): void {
    this.enqueue({ run: (moment) => void this.core.apply(moment, action), abort: onFailure });
  }

  until<T>(
    query: (state: State) => T | undefined,
    timeoutMs?: number,
    { isEarly }: Haste = {},
  ): Promise<T | undefined> {
    return new Promise((resolve, reject) => {
      const known = isEarly && !this.isStopped ? query(this.core.state) : undefined;
      if (known !== undefined) return resolve(known);
      const end = (): void => {
        cancelTimer?.();
        this.watchers.delete(watcher);
      };
      const watcher: Job = {
        isEarly,
        run: () => {
          const answer = query(this.core.state);
          if (answer === undefined) return undefined;
          end();
          return () => resolve(answer);
        },
        abort: (error) => {
          end();
          reject(error);
        },
      };
      const giveUp = (): void => {
        end();
        resolve(undefined);
      };
      const cancelTimer =
        timeoutMs === undefined ? undefined : this.around.clock.after(timeoutMs, giveUp);
      this.watchers.add(watcher);
      this.enqueue({ run: () => undefined, abort: (error) => watcher.abort(error) });
    });
  }

  /** Reads a state that is stored and archived. No batch begins until the reading is done. */
  betweenBatches<T>(read: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const hold = (): void => void this.holds.push(read().then(resolve, reject));
      this.enqueue({ run: () => hold, abort: reject });
    });
  }

  /** Stores what is waiting, and takes nothing more. */
  stop(): Promise<void> {
    return (this.stopping ??= this.finish());
  }

  /** For a failure outside a batch. What waits is refused, and no batch follows. */
  fail(error: unknown, jobs: readonly Job[] = []): void {
    if (!this.hasFailed) {
      this.isStopped = this.hasFailed = true;
      this.cancelLateCommit?.();
      this.around.onStoreFailure(error);
    }
    for (const job of [...jobs, ...this.watchers, ...this.jobs.takeAll()]) job.abort(hasStopped());
  }

  private async finish(): Promise<void> {
    this.isStopped = true;
    await this.running;
    // So that a clean stop leaves the outbox empty.
    await this.around.archive.close();
    if (!this.hasFailed) await this.runBatch([], true);
    for (const watcher of this.watchers) watcher.abort(hasStopped());
  }

  private enqueue(job: Job): void {
    if (this.isStopped) return job.abort(hasStopped());
    this.jobs.push(job);
    this.noteBacklog();
    this.running ??= this.runBatches();
  }

  private noteBacklog(): void {
    if (this.isBacklogged === this.jobs.length > BACKLOG_MAX) return;
    this.isBacklogged = !this.isBacklogged;
    this.around.setBacklogged(this.isBacklogged);
  }

  private async runBatches(): Promise<void> {
    do {
      // Lets every socket that is ready be read first, so that their messages share a sync.
      await this.around.clock.nextTurn();
      await this.runBatch(this.jobs.takeBatch());
      if (this.holds.length > 0) await Promise.all(this.holds.splice(0));
      this.noteBacklog();
    } while (this.jobs.length > 0);
    this.running = undefined;
  }

  private async runBatch(jobs: readonly Job[], isLast = false): Promise<void> {
    const { core, around } = this;
    const moment = around.clock.moment();
    const replies: (() => void)[] = [];
    let isAnswerBinding = false;
    const run = (job: Job): void => {
      try {
        const reply = job.run(moment);
        if (!reply) return;
        replies.push(reply);
        isAnswerBinding ||= !job.isEarly;
      } catch (error) {
        job.abort(error as Error);
      }
    };

    run({ run: () => void core.apply(moment, watchClock), abort: (error) => around.onBug(error) });
    jobs.forEach(run);
    const { outbox } = core.state;
    const { archive, progress } = around;
    if (isLast) core.apply(moment, () => archive.forgetArchived(outbox));
    const effects = core.endBatch(moment, (error) => around.onBug(error));
    const watchers = [...this.watchers];
    watchers.forEach(run);
    const mayWait =
      !isLast &&
      !isAnswerBinding &&
      effects.every(promisesNothing) &&
      !archive.hasUrgentRows(outbox);

    let unreleased = effects;
    try {
      if (core.hasChanges) {
        if (mayWait) this.commitLater();
        else await this.commit(moment);
      }
      // The archive is closed before the last batch, so rows still in the outbox then wait for the
      // next start.
      if (!isLast && !mayWait && progress.hasBegun && archive.hasNewRows(outbox))
        await archive.take(outbox);
      const { lease } = around.store;
      if (lease && effects.some(isGreeting)) {
        await this.greetFirst(lease, effects.filter(isGreeting));
        unreleased = effects.filter((effect) => !isGreeting(effect));
      }
      // Even a batch without changes may resend a signature, which is out of date if a standby has
      // taken over. No await may come between this check of the lease and the effects.
      while (lease && !lease.isHeld()) await lease.renew();
    } catch (error) {
      return this.fail(error, [...jobs, ...watchers]);
    }
    // The peers get their messages first, and work on them while this node does the rest.
    for (const effect of unreleased) if (isForPeer(effect)) around.release(effect);
    around.flush();
    for (const effect of unreleased) if (!isForPeer(effect)) around.release(effect);

    for (const reply of replies) reply();
  }

  /**
   * Sends each `init` before any other effect, so that the lease can be checked again in between. A
   * node can be paused right after a check, and a standby can take over meanwhile. A peer that has
   * had our `init` drops this connection when the standby calls, and hears nothing late on it. A
   * peer that has not would drop the standby's connection for this one, take our old commitment
   * numbers for a lost state, and close the channel.
   */
  private async greetFirst(lease: Lease, greetings: readonly Effect[]): Promise<void> {
    while (!lease.isHeld()) await lease.renew();
    for (const greeting of greetings) this.around.release(greeting);
    await this.around.clock.nextTurn();
  }

  /** An empty job is enough, since its answer waits for a commit. */
  private commitLater(): void {
    this.cancelLateCommit ??= this.around.clock.afterSyncPause(() =>
      this.enqueue({ run: () => () => undefined, abort: () => undefined }),
    );
  }

  private async commit(moment: Moment): Promise<void> {
    this.cancelLateCommit?.();
    this.cancelLateCommit = undefined;
    this.core.apply(moment, (step) => this.around.progress.stamp(step));
    const changes = this.core.takeChanges();
    if (changes.length === 0) return;
    const startMs = performance.now();
    await this.around.store.commit(changes);
    this.around.progress.onStored();
    this.around.onActivity({ kind: "synced", durationMs: performance.now() - startMs });
  }
}
