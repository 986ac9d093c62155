import { expect, onTestFinished, test, vi } from "vitest";
import { Snapshots } from "../../../src/adapters/backup/snapshots.js";
import { systemClock as clock } from "../../../src/adapters/system-clock.js";

function snapshotsWith(notify) {
  vi.useFakeTimers({ now: 0 });
  onTestFinished(() => void vi.useRealTimers());
  const [seconds, news] = [[], []];
  const snapshots = new Snapshots(
    { file: "copy", intervalSeconds: 60, notifyProgram: "up", notifyTimeoutSeconds: 600 },
    {
      clock,
      notify,
      write: async () => ({ count: seconds.push(Date.now() / 1000) }),
      tell: ({ text }) => news.push(text),
    },
  );
  async function traffic(duration) {
    for (let left = duration * 2; left > 0; left--) {
      snapshots.noteChange();
      await vi.advanceTimersByTimeAsync(500);
    }
  }
  return { snapshots, seconds, news, traffic };
}

test("constant traffic gets one snapshot in each interval, and a quiet node none", async () => {
  const { snapshots, seconds, traffic } = snapshotsWith(async () => undefined);
  await traffic(130);
  await vi.advanceTimersByTimeAsync(1_000_000);
  await snapshots.close({ takesLast: true });
  expect(seconds).toEqual([1, 61, 121, 181]);
});

test("the next snapshot waits for a slow program, also at a stop", async () => {
  const slow = () => new Promise((resolve) => setTimeout(resolve, 100_000));
  const { snapshots, seconds, traffic } = snapshotsWith(slow);
  await traffic(170);
  await Promise.all([snapshots.close({ takesLast: true }), vi.runAllTimersAsync()]);
  expect(seconds).toEqual([1, 161, 261]);
});

test("a failure is told once, and tried again without a change", async () => {
  const problems = ["it broke", "it broke"];
  const { snapshots, seconds, news } = snapshotsWith(async () => problems.pop());
  snapshots.noteChange();
  await vi.runAllTimersAsync();
  expect(seconds).toEqual([1, 61, 121]);
  expect(news).toEqual([
    'The notify program "up" has failed: it broke.',
    'The notify program "up" works again.',
  ]);
});
