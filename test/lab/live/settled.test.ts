import { expect, onTestFinished, test, vi } from "vitest";
import { systemClock } from "../../../src/adapters/system-clock.js";
import { distanceTo } from "../../../src/core/routing/meeting-point/announcement.js";
import { startLab } from "../../support/lab.js";

const CHAIN_OF_FOUR = `
  nodes: [alice, bob, carol, { name: dave, meetingPoints: [Shop] }]
  links:
    - { from: alice, to: bob, amount: 100k }
    - { from: bob, to: carol, amount: 100k }
    - { from: carol, to: dave, amount: 100k }`;

function replaceOnClock(method, implementation) {
  const spy = vi.spyOn(systemClock, method).mockImplementation(implementation);
  onTestFinished(() => spy.mockRestore());
}

test("a payment is told as it went, however far history lags behind", async () => {
  replaceOnClock("afterSyncPause", () => () => undefined);
  const { json } = await startLab(CHAIN_OF_FOUR);
  for (const number of [1, 2]) {
    expect(await json("alice pay dave 1000")).toMatchObject({
      number,
      status: "committed",
      hops: 3,
    });
  }
});

test("on a slow machine, too, the lab is at rest only when all have heard of a meeting point", async () => {
  const { lab, type } = await startLab(CHAIN_OF_FOUR);
  const SLOW_TURN_MS = 60;
  replaceOnClock("nextTurn", () => new Promise((resolve) => setTimeout(resolve, SLOW_TURN_MS)));
  await type("alice makemeetingpoint Home");
  const distances = lab.running.map(({ state }) => distanceTo(state, { name: "Home" }));
  expect(distances).toEqual([0, 1, 2, 3]);
});
