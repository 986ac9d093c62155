// Ways to wait for several servers, none of which may hold the node up for good.

/** Asks about so many items at a time. */
export async function mapFew<T, U>(
  atOnce: number,
  items: readonly T[],
  ask: (item: T) => Promise<U>,
): Promise<U[]> {
  const answers: U[] = [];
  for (let at = 0; at < items.length; at += atOnce)
    answers.push(...(await Promise.all(items.slice(at, at + atOnce).map(ask))));
  return answers;
}

/** The work goes on after the time is up. */
export async function within<T>(work: Promise<T>, waitMs: number, late: () => Error): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const timeUp = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(late()), waitMs);
  });
  return Promise.race([work, timeUp]).finally(() => clearTimeout(timer));
}

/** Waits for all, but only for `graceMs` once one has resolved with true. */
export async function allOrGrace(
  tasks: readonly Promise<boolean>[],
  graceMs: number,
): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  let isOver = false;
  await new Promise<unknown>((resolve, reject) => {
    const onDone = (isEnough: boolean): void => {
      if (isEnough && !isOver) timer ??= setTimeout(resolve, graceMs);
    };
    Promise.all(tasks.map((task) => task.then(onDone))).then(resolve, reject);
  }).finally(() => {
    isOver = true;
    clearTimeout(timer);
  });
}

/** Runs one at a time. A caller shares the next run, never one that began before it asked. */
export function inTurns<T>(work: () => Promise<T>): () => Promise<T> {
  let running: Promise<unknown> = Promise.resolve();
  let queued: Promise<T> | undefined;
  return () => {
    if (queued) return queued;
    queued = running.then(() => {
      queued = undefined;
      return work();
    });
    running = queued.catch(() => undefined);
    return queued;
  };
}
