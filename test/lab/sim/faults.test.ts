import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { Story } from "../../support/story.js";
import {
  addTotals,
  NO_TOTALS,
  planOfSeed,
  replayHint,
  runFaultSeed,
  totalsOf,
} from "./small-network.js";

const SEEDS = 200;

test(`no check fails under the faults of ${SEEDS} seeds`, { timeout: 300_000 }, async () => {
  let totals = NO_TOTALS;
  for (let seed = 1; seed <= SEEDS; seed++) {
    const report = await runFaultSeed(seed).catch((cause) => {
      throw new Error(`Seed ${seed}: ${cause.message}\n${replayHint(seed)}`, { cause });
    });
    totals = addTotals(totals, totalsOf(report));
    // Virtual time never gives way to the test runner by itself.
    await nextTurn();
  }

  // Without these, faults that stopped every payment, or none at all, would pass too.
  expect(totals.made).toBeGreaterThan(totals.payments / 3);
  for (const kind of ["inParts", "withFees", "crashes", "disconnects", "blocks", "withdrawals"]) {
    expect(totals[kind], kind).toBeGreaterThan(SEEDS / 6);
  }
  for (const kind of [
    "invoices",
    "onionsWithFees",
    "offersPaidAgain",
    "falseTerms",
    "hangs",
    "clockJumps",
    "trampolines",
  ]) {
    expect(totals[kind], kind).toBeGreaterThan(SEEDS / 6);
  }
  for (const kind of [
    "invoicesInParts",
    "keysends",
    "forcedCloses",
    "cheats",
    "towerCheats",
    "reorganisations",
    "oldFiles",
    "holds",
  ]) {
    expect(totals[kind], kind).toBeGreaterThan(SEEDS / 50);
  }
});

test("a withdrawal ends under an estimate that is above the highest fee rate", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  await alice.pays(bob, 20_000);
  story.chain.estimates = () => 150_000;
  await alice.withdraw("bob");
  await story.end();
  expect(alice.payouts).toEqual([20_000]);
});

test("a seed replays exactly, message for message", async () => {
  const traced = async (seed) => {
    const lines = [];
    return { report: await runFaultSeed(seed, (line) => lines.push(line)), lines };
  };
  const first = [await traced(1), await traced(2), await traced(3)];
  expect([await traced(1), await traced(2), await traced(3)]).toEqual(first);
  expect(first[0].lines).not.toEqual(first[1].lines);
  expect(first.flatMap(({ lines }) => lines).join()).toContain("crashes.");
});

test("some runs mix payments of the first release with short ones", async () => {
  let isMixed = false;
  for (let seed = 1; seed <= 30 && !isMixed; seed++) {
    const lines = [];
    await runFaultSeed(seed, (line) => lines.push(line));
    isMixed = ["pay_attempt", "pay_hash"].every((kind) => lines.join().includes(`: ${kind} `));
  }
  expect(isMixed).toBe(true);
});

test("under faults, the report's payments explain its balances", async () => {
  for (let seed = 1, judged = 0; judged < 12; seed++) {
    const { payments, balancesMsat, faults } = await runFaultSeed(seed);
    // A node with old files does not know what its closed channels held. The audits judge its wallet.
    if (faults.oldFiles > 0) continue;
    judged++;
    const { nodes, links } = planOfSeed(seed);
    const earnedMsat = new Map(nodes.map(({ name }) => [name, BigInt(balancesMsat[name])]));
    const deduct = (name, amountMsat) => earnedMsat.set(name, earnedMsat.get(name) - amountMsat);
    for (const { from, to, amountSat, pushSat } of links) {
      deduct(from, (amountSat - pushSat) * 1_000n);
      deduct(to, pushSat * 1_000n);
    }
    const made = payments.filter(({ status }) => status === "committed");
    for (const { from, to, amount, feeMsat } of made) {
      deduct(from, -BigInt(amount) * 1_000n - BigInt(feeMsat));
      deduct(to, BigInt(amount) * 1_000n);
    }
    const forwarders = made.flatMap(({ routes }) =>
      routes.flatMap(({ nodes }) => nodes.slice(1, -1)),
    );
    // BOLT 4 rounds a blinded path's fees up at each hop, and what is left over reaches the payee.
    const roundingMsat = (name) =>
      made
        .filter(({ to, by }) => to === name && by === "offer")
        .flatMap(({ amount, routes }) =>
          routes.map(({ nodes }) => nodes.length * (1 + Math.ceil(amount / 1_000))),
        )
        .reduce((sum, each) => sum + each, 0);
    for (const [name, amountMsat] of earnedMsat) {
      expect(amountMsat, `${name}, seed ${seed}`).toBeGreaterThanOrEqual(0n);
      if (!forwarders.includes(name))
        expect(amountMsat, `${name}, seed ${seed}`).toBeLessThanOrEqual(roundingMsat(name));
    }
  }
});
