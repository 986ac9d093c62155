import { expect, test } from "vitest";
import { Pace } from "../../../src/node/tower/pace.js";

/** The share of a made-up clock's time that 800 steps of work take. */
async function shareOfTime({ isBusy, towers }) {
  let steadyMs = 0;
  const clock = {
    moment: () => ({ steadyMs }),
    after: (delayMs, run) => run((steadyMs += delayMs)),
    nextTurn: async () => {},
  };
  const pace = new Pace({ clock, state: { towers: { size: towers } } } as never);
  for (let step = 0; step < 800; step++) {
    if (isBusy) pace.noteTraffic();
    steadyMs += 1;
    await pace.giveWay();
  }
  return 800 / steadyMs;
}

test("signing takes an eighth of the time while payments go on, and all of it in a lull", async () => {
  expect(await shareOfTime({ isBusy: true, towers: 1 })).toBe(1 / 8);
  expect(await shareOfTime({ isBusy: true, towers: 2 })).toBe(1 / 16);
  expect(await shareOfTime({ isBusy: false, towers: 1 })).toBe(1);
});
