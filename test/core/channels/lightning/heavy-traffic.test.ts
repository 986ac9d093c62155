import { expect, test } from "vitest";
import { addHtlc } from "../../../../src/core/channels/htlcs.js";
import { lightningAvailableMsat } from "../../../../src/core/channels/lightning/htlc-limits.js";
import { NOTHING_RESERVED } from "../../../../src/core/channels/reserved.js";
import { SeededRandom } from "../../../../src/lab/sim/world/seeded-random.js";
import { aliceAndBob } from "../../../support/lightning.js";

const ROUNDS = 25;
const RATES = [253, 400, 1_000, 2_500, 6_250];
const SEEDS = [1, 2, 3, 4, 5, 6];

const roomSat = (person) =>
  Number(lightningAvailableMsat(person.state.channels.all()[0], "ours", NOTHING_RESERVED) / 1_000n);

const gainSat = ({ log }) =>
  log
    .filter(({ status }) => status === "committed")
    .map(({ direction, amountMsat }) => Number(direction === "sent" ? -amountMsat : amountMsat))
    .reduce((total, each) => total + each / 1_000, 0);

/** Dust, just over dust, a part of the room, or all of it. */
function amountSat(random, payer) {
  const mostSat = Math.max(1, roomSat(payer));
  const part = random.between(1, Math.ceil(mostSat / 4));
  return random.chance(0.15) ? mostSat : random.pick([random.between(1, 353), 354, 400, part]);
}

/** Without a reservation the peer cannot see them coming, so they cross its own. It fails them. */
function offerUnannounced(random, person) {
  const [{ id }] = person.state.channels.all();
  const amounts = Array.from({ length: random.between(1, 10) }, () => amountSat(random, person));
  return person.perform((step) => {
    for (const each of amounts) {
      addHtlc(step, id, {
        amountMsat: BigInt(each * 1_000),
        hash: random.hex(32),
        expiryBlocks: 90,
      });
    }
  });
}

test.each(SEEDS)(
  "heavy traffic both ways ends in no quarrel (seed %i)",
  async (seed) => {
    const { story, alice, bob } = await aliceAndBob(50_000, seed);
    const { world, chain } = story;
    // The books allow no lock without a payment. The balances are checked at the end instead.
    story.stopCheckingBooks();
    const random = new SeededRandom(`traffic ${seed}`);
    world.delays = { wireMs: () => random.between(1, 30), diskMs: () => random.between(0, 8) };
    const runSteps = (most) => {
      const end = world.steps + random.between(1, most);
      return world.runUntil(() => world.steps >= end || world.schedule.isQuiet);
    };

    // Most payments meet a fault or a full channel, so an unlucky seed goes on for longer.
    const committed = () => alice.statuses.filter((status) => status === "committed").length;
    for (let round = 0; round < (committed() > ROUNDS ? ROUNDS : 4 * ROUNDS); round++) {
      const orders = [];
      for (let count = random.between(4, 14); count > 0; count--) {
        const [payer, payee] = random.chance(0.5) ? [alice, bob] : [bob, alice];
        orders.push({ payer, url: await payee.request(amountSat(random, payer)) });
      }
      for (const { payer, url } of orders) payer.beginPaying(url);
      const from = story.sent.length;
      const isLocking = () => story.sent.slice(from).some(({ kind }) => kind === "update_add_htlc");
      await world.runUntil(() => isLocking() || world.schedule.isQuiet);

      for (let moves = random.between(1, 5); moves > 0; moves--) {
        if (random.chance(0.3)) {
          const rate = random.pick(RATES);
          chain.estimates = () => rate;
          chain.mine();
        } else await offerUnannounced(random, random.pick([alice, bob]));
        await runSteps(30);
      }

      const fault = random.pick(["none", "none", "cut", "crash"]);
      if (fault === "none") {
        await runSteps(300);
        continue;
      }
      if (fault === "crash") await random.pick([alice, bob]).restart();
      else {
        story.cut(alice, bob);
        await runSteps(20);
        story.heal(alice, bob);
      }
      await world.runUntil(() =>
        [alice, bob].every(({ state }) => state.sessions.all()[0]?.progress === "live"),
      );
      await story.quiet();
    }

    await story.end();
    story.audit.checkRestraint();
    expect(story.sent.filter(({ kind }) => kind === "warning" || kind === "error")).toEqual([]);
    expect(committed()).toBeGreaterThan(ROUNDS);
    expect([alice.balance(), bob.balance()]).toEqual([100_000 + gainSat(alice), gainSat(bob)]);
    expect(story.sent.map(({ kind }) => kind)).toContain("update_fee");

    const [richer, poorer] = alice.balance() > bob.balance() ? [alice, bob] : [bob, alice];
    await richer.pays(poorer, 20_000);
    await poorer.pays(richer, 1_000);
  },
  60_000,
);
