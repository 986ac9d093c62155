// Each way in which a payment can fail is brought about for real, and must get its own code.
import { describe, expect, test } from "vitest";
import { PAYMENT_FAILURE_CODES } from "../../src/core/records/schemas/payment-failure.js";
import { OF_OWN_NODE } from "../../src/explanations/own-node.js";
import { OF_REPEATS } from "../../src/explanations/repeats.js";
import { OF_UNCERTAINTY } from "../../src/explanations/uncertainty.js";
import { Story } from "../support/story.js";
import { BEING_PAID } from "./trials/being-paid.js";
import { HINDRANCES, hindranceTrials } from "./trials/hindrances.js";
import { OFFERS } from "./trials/offers.js";
import { ONIONS } from "./trials/onions.js";
import { OWN_NODE } from "./trials/own-node.js";
import { REPEATS, UNCERTAINTY } from "./trials/repeats.js";
import { REQUESTS } from "./trials/requests.js";
import { keysendTo, lastEnding, line, METHODS, stopBitcoind } from "./trials/steps.js";
import { TRAMPOLINES } from "./trials/trampolines.js";

const TRIALS = {
  ...OWN_NODE,
  ...hindranceTrials(),
  ...REQUESTS,
  ...ONIONS,
  ...OFFERS,
  ...TRAMPOLINES,
  ...BEING_PAID,
  ...REPEATS,
  ...UNCERTAINTY,
};

/** Only another release stores these. The tests of the formats read them. */
const FROM_OTHER_RELEASES = ["stored-as-text", "unrecognized"];
/** With "Error: Nothing was paid. " before it, five lines of a terminal. */
const CHARACTERS_MAX = 5 * 80 - 25;

test("every code of a payment has a trial", () => {
  const refusals = Object.keys({ ...OF_OWN_NODE, ...OF_REPEATS, ...OF_UNCERTAINTY });
  const codes = new Set([...PAYMENT_FAILURE_CODES, ...refusals]);
  expect([...Object.keys(TRIALS), ...FROM_OTHER_RELEASES].sort()).toEqual([...codes].sort());
});

test.each(Object.keys(TRIALS))("%s", async (code) => {
  const ending = await TRIALS[code](new Story()).catch((error) => {
    if (error.name !== "UserError") throw error;
    return { code: error.code, reason: error.message };
  });
  expect(ending.code, ending.reason).toBe(code);
  expect(ending.reason).not.toMatch(/undefined|NaN|\[object/);
  expect(ending.reason.length).toBeLessThanOrEqual(CHARACTERS_MAX);
});

test.each(Object.keys(HINDRANCES))(
  "%s is named for every way to pay, and a person is not asked first",
  async (code) => {
    const { alice, bob, payee = bob } = await HINDRANCES[code](new Story(2));
    for (const [method, order] of Object.entries(METHODS)) {
      const cancelled = { status: "cancelled", code };
      expect(await alice.run(...(await order(payee, 5_000))), method).toMatchObject(cancelled);
      expect(await alice.runAtTerminal(...(await order(payee, 5_000))), method).toMatchObject({
        result: cancelled,
        questions: [],
      });
      expect(await lastEnding(alice)).toMatchObject({ code });
    }
  },
);

describe("at a terminal", () => {
  test.each(Object.keys(METHODS))("a %s that can be paid is still asked about", async (method) => {
    const { alice, bob } = await line(new Story(), "iou");
    expect(await alice.runAtTerminal(...(await METHODS[method](bob, 500)))).toMatchObject({
      result: { status: "committed" },
      questions: ["Do you want to pay (y/n)?"],
    });
  });

  test("a keysend with no route is not, and the advice that it gets works", async () => {
    const { alice, carol } = await line(new Story(), "iou", "iou");
    expect(await alice.runAtTerminal("keysend", keysendTo(carol, 500))).toMatchObject({
      result: { reason: expect.stringMatching(/never announced.* an invoice or a request URL/) },
      questions: [],
    });
    for (const url of [await carol.invoice(500), await carol.request(500)])
      expect(await alice.pay(url)).toMatchObject({ status: "committed" });
  });
});

test("the figures of a channel that holds the amount, but only with its reserve, add up", async () => {
  const story = new Story();
  const [alice, bob] = await story.lightningLine(["alice", "bob"], 70_000);
  const figures = /only 67,898 satoshi.* 700 satoshi as a reserve, and 1,402 satoshi for the fee/;
  for (const order of Object.values(METHODS))
    expect((await alice.run(...(await order(bob, 70_000)))).reason).toMatch(figures);
  for (const command of ["request", "createinvoice"]) {
    const { warnings } = await bob.run(command, { amountSat: 70_000n });
    expect(warnings).toEqual([expect.stringMatching(figures)]);
  }
  await alice.pays(bob, 67_898);
});

test("funds on a link that is down are counted, where even they are too little", async () => {
  const { alice, payee } = await HINDRANCES["link-down"](new Story());
  expect((await alice.pay(await payee.request(100_001))).reason).toMatch(
    /only 0 satoshi\. Another 100,000 satoshi is in channels that cannot be used now/,
  );
});

test("a route that the user gives fails for the same causes", async () => {
  const story = new Story();
  const { alice, bob } = await line(story, "lightning");
  const codeFor = async (amountSat) =>
    (await alice.run("sendtoroute", { invoice: await bob.invoice(amountSat), route: [bob.key] }))
      .code;
  expect(await codeFor(99_000)).toBe("funds-too-low");
  await stopBitcoind(alice);
  expect(await codeFor(1_000)).toBe("chain-unreachable");
});

test.each([
  ["chain-unreachable", (_story, carol) => stopBitcoind(carol)],
  ["funding-undone", (story) => (story.chain.reorganise(1), story.quiet())],
])("a payee learns of %s, and its payer only that a channel is paused", async (code, cause) => {
  const story = new Story();
  const [alice, , carol] = await story.line(["alice", "bob", "carol"], 100_000, {
    types: ["iou", "lightning"],
  });
  story.chain.isSlow = true;
  await cause(story, carol);
  expect(await alice.pay(await carol.request(500))).toMatchObject({ code: "payee-channel-paused" });
  const { reason, ...ending } = await lastEnding(carol);
  expect([ending.code, reason]).toEqual([code, expect.stringMatching(/^Receiving 500 satoshi/)]);
  for (const command of ["request", "createinvoice"])
    expect((await carol.run(command, { amountSat: 500n })).warnings).toEqual([reason]);
});
