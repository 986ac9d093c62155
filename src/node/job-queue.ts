// Which of the waiting jobs make the next batch.
//
// If a batch took them all, a hundred payments would stay together at every step, and payer and payee
// would each idle while the other works. So commands come in slices, and the peers' messages pass them.

const JOBS_PER_BATCH_MAX = 2_000;
/** Each slice costs a sync, so a long queue is cut into larger ones. */
const SLICE_MIN = 32;
const SLICES_MAX = 8;

export interface Queued {
  /** A command's step that ends with a sync. It keeps its order only among its own kind. */
  readonly mayBePassed?: boolean;
}

export class JobQueue<Job extends Queued> {
  private jobs: Job[] = [];

  get length(): number {
    return this.jobs.length;
  }

  push(job: Job): void {
    this.jobs.push(job);
  }

  takeAll(): Job[] {
    return this.jobs.splice(0);
  }

  takeBatch(): Job[] {
    if (this.jobs.length <= SLICE_MIN) return this.takeAll();
    let room = Math.max(SLICE_MIN, Math.ceil(this.jobs.length / SLICES_MAX));
    const taken: Job[] = [];
    const left: Job[] = [];
    for (const job of this.jobs) {
      const fits = taken.length < JOBS_PER_BATCH_MAX && (!job.mayBePassed || room-- > 0);
      (fits ? taken : left).push(job);
    }
    this.jobs = left;
    return taken;
  }
}
