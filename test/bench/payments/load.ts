// Makes payments, and measures what they cost.
import assert from "node:assert/strict";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

/** Above the dust limit of 354, so each lock is an output of the commitments, and is signed. */
export const PAYMENT_SAT = 400;
const PATIENCE_MS = 60_000;

/** Asks until `check` no longer throws, and then resolves with what it gives. */
export async function soon(check, patienceMs = PATIENCE_MS) {
  const deadlineMs = performance.now() + patienceMs;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (performance.now() > deadlineMs) throw error;
      await sleep(50);
    }
  }
}

/** Keeps `inFlight` calls of `pay` under way, until `seconds` or `count` is reached. */
export async function keepPaying(pay, { inFlight, seconds = Infinity, count = Infinity }) {
  const timesMs: number[] = [];
  const startMs = performance.now();
  let begun = 0;

  async function oneAfterAnother() {
    while (begun < count && performance.now() - startMs < seconds * 1_000) {
      begun += 1;
      const askedAtMs = performance.now();
      assert.equal(await pay(), "committed");
      timesMs.push(performance.now() - askedAtMs);
    }
  }

  let watchdog;
  const stalled = new Promise((_, reject) => {
    let ended = 0;
    watchdog = setInterval(() => {
      if (ended === timesMs.length) reject(new Error(`No payment ended in ${PATIENCE_MS} ms.`));
      ended = timesMs.length;
    }, PATIENCE_MS);
  });
  const paying = Promise.all(Array.from({ length: inFlight }, oneAfterAnother));
  await Promise.race([paying, stalled]).finally(() => clearInterval(watchdog));
  return { timesMs, perSecond: (1_000 * timesMs.length) / (performance.now() - startMs) };
}

/**
 * Adds to the result of `work` what each node's process did meanwhile, and the driver's CPU time.
 * With `profileFolder`, it writes `TITLE-NODE.cpuprofile` there.
 */
export async function observing(nodes, work, { profileFolder, title }) {
  const onAll = (act) => Promise.all(nodes.map(act));
  if (profileFolder) await onAll(({ host }) => host.startProfile());
  await onAll(({ host }) => host.takeCounts());
  const cpuBefore = process.cpuUsage();
  const result = await work();
  const { user, system } = process.cpuUsage(cpuBefore);
  const counts = await onAll(({ host }) => host.takeCounts());
  if (profileFolder) {
    mkdirSync(profileFolder, { recursive: true });
    const stem = join(profileFolder, title.replaceAll(" ", "-"));
    await onAll(({ host, name }) => host.saveProfile(`${stem}-${name}.cpuprofile`));
  }
  return { ...result, counts, driverCpuMs: (user + system) / 1_000 };
}
