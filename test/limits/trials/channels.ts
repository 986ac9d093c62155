// A peer's deposits, and the terms that it may set.
import { expect } from "vitest";
import { CLOSING_OFFERS_MAX } from "../../../src/core/channels/lightning/close/negotiation.js";
import { storedFirst } from "../../../src/lab/sim/audits/stored-first.js";
import { manualPage } from "../page.js";
import { around, delayMessage, expectToGoOn, idOf, line, linked, times } from "../scenes.js";
import { trial, triedIn } from "../trial.js";

const { row } = manualPage("reference/limits.md");
const HOUR_MS = 3_600_000;
const LIGHTNING = { link: "bob", amountSat: 100_000n, type: "lightning" };

trial(row("Deposits on a link, for each side"), "both sides hold to it", async (depositsMax) => {
  const { story, alice, bob } = await linked();
  for (let count = 0; count < depositsMax; count++) await alice.deposit("bob", 1_000);
  for (const type of ["iou", "lightning"]) {
    await expect(alice.deposit("bob", 100_000, { type })).rejects.toThrow(
      `${depositsMax} deposits of yours, which is the limit. Nothing was deposited. Withdraw`,
    );
  }
  const open = { kind: "iou_open", channelId: idOf(1), capacityMsat: 1_000n, pushMsat: 0n };
  await alice.send("bob", open);
  expect(story.sent.at(-1)).toMatchObject({ kind: "iou_refuse", reason: "too-many" });
  await bob.deposit("alice", 1_000);
  expect(bob.state.channels.size).toBe(depositsMax + 1);
  await expectToGoOn(alice, bob);
});

trial(
  row("Deposits on a link, for each side"),
  "a peer that opens and closes without end has to wait",
  async (_depositsMax, perHour) => {
    const { story, alice, bob } = await linked();
    const startMs = story.world.schedule.nowMs;
    for (let round = 0; round < perHour; round++) {
      await alice.deposit("bob", 1);
      await alice.withdraw("bob");
    }
    await story.wait(startMs + HOUR_MS - 1_000 - story.world.schedule.nowMs);
    for (const type of ["iou", "lightning"]) {
      await expect(alice.deposit("bob", 100_000, { type })).rejects.toThrow(
        /Nothing was deposited.* too many deposits in the last hour.* again later/,
      );
    }
    await story.wait(2_000);
    await alice.deposit("bob", 1_000);
    await expectToGoOn(alice, bob);
  },
);

trial(
  row("Channels that it shows us after a restore"),
  "a peer cannot bring back all that it took back",
  async (channelsMax) => {
    const { story, alice, bob } = await linked();
    const forget = alice.backUp();
    const kept = [];
    while (kept.length <= channelsMax) {
      void alice.begin("deposit", { link: "bob", amountSat: 1_000n });
      await story.untilSent(alice, "iou_restate");
      kept.push(story.sent.findLast(({ kind }) => kind === "iou_restate"));
      story.cut(alice, bob);
      story.heal(alice, bob);
      await forget();
      await story.wait(2_000);
    }
    expect(bob.state.channels.size).toBe(0);

    story.cheat(bob, () => []);
    story.world.observers.delete(storedFirst);
    await alice.send("bob", ...kept);
    expect(bob.state.channels.size).toBe(channelsMax);
  },
);

trial(row("Time to negotiate a Lightning channel"), "a late funder gets none", async (limitMs) => {
  const outcomes = await around(limitMs, async (delayMs) => {
    const { story, alice, bob } = await linked();
    delayMessage(alice, "funding_created", delayMs);
    void alice.begin("deposit", LIGHTNING);
    await story.end();
    return [bob.state.channels.size, /was not made. The peer did not answer/.test(bob.said)];
  });
  expect(outcomes).toEqual([
    [1, false],
    [0, true],
  ]);
});

trial(row("Its funding, to confirm"), "one block later it is forgotten", async (blocksMax) => {
  const { story, alice, bob } = await linked();
  void alice.begin("deposit", LIGHTNING);
  await story.untilSent(bob, "funding_signed");
  alice.crash();
  story.chain.mine(blocksMax);
  await story.quiet();
  expect(bob.state.channels.size).toBe(1);
  await story.mine();
  expect([bob.state.channels.size, bob.state.watches.size]).toEqual([0, 0]);
  expect(bob.said).toContain("its funding transaction never confirmed");
});

/** What each side says to these terms of the other's: "agreed", or why not. No coin moves. */
async function answersTo(terms, kinds = ["open_channel", "accept_channel"]) {
  const answers = [];
  for (const kind of kinds) {
    const { story, alice } = await linked();
    const { walletSat } = alice;
    const next = kind === "open_channel" ? "accept_channel" : "funding_created";
    story.world.tamper = (_from, _to, message) =>
      message.kind === next ? [] : [message.kind === kind ? { ...message, ...terms } : message];
    const order = { ...LIGHTNING, amountSat: 1_000_000n };
    const refusal = await alice.run("deposit", order).catch(({ message }) => message);
    expect([alice.walletSat, refusal]).toEqual([walletSat, expect.stringMatching(/^Nothing was/)]);
    answers.push(story.sent.some((each) => each.kind === next) ? "agreed" : refusal);
  }
  return answers;
}

async function expectBound(within, beyond, cause, kinds?) {
  for (const answer of await answersTo(within, kinds)) expect(answer).toBe("agreed");
  for (const answer of await answersTo(beyond, kinds)) {
    expect(answer).toMatch(new RegExp(`${cause}.* (Ask|Change) `));
  }
}

trial(
  row("Its delay; confirmations; reserve"),
  "worse terms move no coin",
  async (delayBlocks, minimumDepth, reservePercent) => {
    const reserveSat = BigInt(reservePercent) * 10_000n;
    await expectBound({ delayBlocks }, { delayBlocks: delayBlocks + 1 }, `over ${delayBlocks} bl`);
    await expectBound({ reserveSat }, { reserveSat: reserveSat + 1n }, `over ${reservePercent}%`);
    const deeper = { minimumDepth: minimumDepth + 1 };
    await expectBound({ minimumDepth }, deeper, `over ${minimumDepth} conf`, ["accept_channel"]);
  },
);

trial(row("Its size"), "another moves no coin", async (leastSat, mostSat) => {
  const terms = (amountSat) => ({ fundingSat: BigInt(amountSat), reserveSat: 1_000n });
  const cause = "a Lightning channel holds from";
  await expectBound(terms(leastSat), terms(leastSat - 1), cause, ["open_channel"]);
  await expectBound(terms(mostSat), terms(mostSat + 1), cause, ["open_channel"]);
});

trial(row("Its dust limit"), "another moves no coin", async (leastSat, mostSat) => {
  const terms = (amountSat) => ({ dustLimitSat: BigInt(amountSat) });
  const cause = `the dust limit must be from ${leastSat} to ${mostSat}`;
  await expectBound(terms(leastSat), terms(leastSat - 1), cause);
  await expectBound(terms(mostSat), terms(mostSat + 1), cause);
});

trial(
  row("Unanswered questions about unknown channels"),
  "the link comes back after one more",
  async (questionsMax) => {
    const { story, alice, bob } = await line();
    const numbers = { heldNumber: 0, signedNumber: 0, ackedNumber: 0, isRestating: false };
    const question = { kind: "iou_resume", channelId: idOf(1), holderMsat: 0n, ...numbers };
    for (let round = 0; round < 2; round++)
      await alice.send("bob", ...times(questionsMax, () => question));
    expect(bob.said).not.toContain("is down");
    await alice.send("bob", ...times(questionsMax + 1, () => question));
    expect(bob.said).toContain("it asked about too many channels");
    await story.wait(1_000);
    await expectToGoOn(alice, bob);
  },
);

triedIn(
  row("Its offers for a close, on one connection"),
  "core/channels/lightning/close/simple-close",
  "endless offers do not grow our state, and are cut off",
  [CLOSING_OFFERS_MAX],
);
