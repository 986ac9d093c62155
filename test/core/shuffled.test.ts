// Honest nodes, and everything at once. SHUFFLED_SEEDS sets how many runs each test makes, and
// SHUFFLED_FIRST_SEED where they start: a failure names its seed.
import { expect, test } from "vitest";
import { UserError } from "../../src/base/errors.js";
import { isClosing } from "../../src/core/channels/channel.js";
import { findHtlc } from "../../src/core/channels/ledger/ledger.js";
import { rowsOf } from "../../src/lab/sim/audits/stored-rows.js";
import { SeededRandom } from "../../src/lab/sim/world/seeded-random.js";
import { Story } from "../support/story.js";

const SEEDS = Number(process.env.SHUFFLED_SEEDS ?? 12);
const FIRST_SEED = Number(process.env.SHUFFLED_FIRST_SEED ?? 0);
const TIMEOUT_MS = 60_000 + SEEDS * 5_000;
const MOVES = 60;
const DEPOSIT_SAT = 100_000;
const ALL_TIMEOUTS_MS = 700_000;
const ROUNDING_MSAT = 294_000n;

class Shuffle {
  story;
  random;
  people = [];
  pairs = [];
  backups = [];
  /** The nodes whose books a backup has put out of balance. */
  unbalanced = new Set();
  booksOfOthers = {
    onCommitted: (node) => this.unbalanced.has(node) || this.story.books.onCommitted(node),
    // A node that has forgotten a preimage fails a lock that it had earned, and its peer gains.
    onSend: (from, to, { kind, channelId, htlcId }) => {
      if (kind !== "iou_fail" || from !== this.forgetful.sim) return;
      const ledger = to.disk.get("channels", channelId)?.ledger;
      if (ledger && findHtlc(ledger, "ours", htlcId)?.preimage) this.unbalanced.add(to);
    },
  };

  constructor(seed) {
    this.story = new Story(seed);
    this.random = new SeededRandom(`moves ${seed}`);
  }

  /** A line or a ring, with a channel each way between neighbours. */
  async build() {
    const { story, random, people, pairs } = this;
    for (const name of ["alice", "bob", "carol", "dave"].slice(0, random.between(3, 4))) {
      people.push(await story.node(name, { hosts: [name], external: ["bob"] }));
    }
    for (let i = 1; i < people.length; i += 1) pairs.push([people[i - 1], people[i]]);
    if (random.chance(0.5)) pairs.push([people.at(-1), people[0]]);
    for (const [a, b] of pairs) {
      await story.channel(a, b, DEPOSIT_SAT);
      await b.deposit(a.name, DEPOSIT_SAT);
    }
    const slowestMs = random.pick([3, 30, 300]);
    story.world.delays = {
      wireMs: () => random.between(0, slowestMs),
      diskMs: () => random.between(0, random.chance(0.1) ? slowestMs : 2),
    };
  }

  get forgetful() {
    return this.people[1];
  }

  neighbours() {
    const pair = this.random.pick(this.pairs);
    return this.random.chance(0.5) ? pair : pair.toReversed();
  }

  /** A command may be refused, or be cut off by a crash. Anything else is a bug. */
  inBackground(command) {
    this.story.world.inBackground(
      command.catch((error) => {
        if (!(error instanceof UserError)) throw error;
      }),
    );
  }

  async pay() {
    const { random, people } = this;
    const payments = [];
    for (let count = random.between(1, 4); count > 0; count -= 1) {
      const amountSat = random.between(1, random.pick([500, 20_000, DEPOSIT_SAT]));
      payments.push([random.pick(people), await random.pick(people).request(amountSat)]);
    }
    for (const [payer, url] of payments) this.inBackground(payer.beginPaying(url));
  }

  cut() {
    const [a, b] = this.neighbours();
    this.story.cut(a, b);
    const lastsMs = this.random.pick([0, 500, 5_000]);
    this.story.world.schedule.timer(lastsMs, () => this.story.heal(a, b));
  }

  crash() {
    return this.random.pick(this.people).restart();
  }

  deposit() {
    const [from, to] = this.neighbours();
    this.inBackground(from.begin("deposit", { link: to.name, amountSat: BigInt(DEPOSIT_SAT) }));
  }

  withdraw(force = false) {
    const [from, to] = this.neighbours();
    const channels = from.state.channels.all().filter(({ link }) => link === to.name);
    if (channels.length === 0) return;
    const busy = channels.filter(({ ledger }) => ledger.htlcs.length > 0);
    const channel = this.random.pick(busy.length > 0 ? busy : channels);
    this.inBackground(from.beginWithdrawal(to.name, { channel, force }));
  }

  force() {
    this.withdraw(true);
  }

  mine() {
    const { chain } = this.story.world;
    chain.isSlow = this.random.chance(0.5);
    chain.mine();
  }

  backUp() {
    this.backups.push(this.forgetful.backUp());
  }

  async restore() {
    if (this.backups.length === 0) return;
    this.unbalanced.add(this.forgetful.sim);
    this.story.world.observers.add(this.booksOfOthers);
    await this.random.pick(this.backups)();
  }

  /** Each move comes some steps after the last, so that it lands in the middle of things. */
  async play(moves) {
    const { story, random } = this;
    const { world } = story;
    for (let move = 0; move < MOVES; move += 1) {
      await this[random.pick(moves)]();
      const until = world.steps + random.between(0, random.pick([10, 60, 250]));
      await world.runUntil(() => world.steps >= until || world.schedule.isQuiet);
      if (world.schedule.isQuiet) await story.wait(random.between(0, 2_000));
    }
    world.chain.isSlow = false;
    world.chain.mine();
    await story.wait(ALL_TIMEOUTS_MS);
    await story.quiet();
  }
}

const times = (count, move) => Array(count).fill(move);
const EVERYDAY = [...times(8, "pay"), "cut", "cut", "crash", "deposit", "withdraw", "mine"];

/** What still holds once a node has lost a part of its history. */
function checkCaughtUp({ story, people }) {
  const channels = people.flatMap(({ state }) => state.channels.all());
  for (const channel of channels) {
    const { id, link, ledger, suspension } = channel;
    expect(suspension?.reason, `a channel to ${link} is suspended`).toBeUndefined();
    expect(ledger.htlcs, `a lock is left toward ${link}`).toEqual([]);
    expect(isClosing(channel), `a withdrawal from ${link} never ended`).toBe(false);
    const other = channels.find((each) => each.id === id && each.link !== link);
    expect(other?.ledger.theirMsat, `the two sides disagree`).toBe(ledger.ourMsat);
  }
  for (const { state, sim } of people) {
    expect(state.payments.size + state.attempts.size, "a payment never ended").toBe(0);
    for (const { data } of rowsOf(sim.disk).filter((row) => row.kind === "iou-channel")) {
      const { address, debtMsat } = data.summary;
      const payouts = story.world.chain.published(address);
      const paidMsat = payouts.reduce((total, { amountSat }) => total + amountSat * 1_000n, 0n);
      expect(paidMsat, "a debt is not paid").toBeGreaterThanOrEqual(debtMsat);
      expect(paidMsat, "a debt is paid twice").toBeLessThanOrEqual(debtMsat + ROUNDING_MSAT);
    }
  }
}

async function forEachSeed(moves, check) {
  const failures = [];
  let committed = 0;
  for (let seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed += 1) {
    const shuffle = new Shuffle(seed);
    try {
      await shuffle.build();
      await shuffle.play(moves);
      await check(shuffle);
    } catch (error) {
      failures.push(`Seed ${seed}: ${error.message}`);
    }
    committed += shuffle.people.flatMap((p) => p.statuses).filter((s) => s === "committed").length;
  }
  expect(failures.join("\n")).toBe("");
  expect(committed).toBeGreaterThan(SEEDS);
}

test(
  "cuts, crashes and withdrawals neither make nor lose money, and leave nothing stuck",
  () => forEachSeed(EVERYDAY, ({ story }) => story.end()),
  TIMEOUT_MS,
);

test(
  "forced withdrawals cost no more than what is shown as disputed",
  () => forEachSeed([...EVERYDAY, "force", "deposit"], ({ story }) => story.end()),
  TIMEOUT_MS,
);

test(
  "a node that goes back to old backups catches up, and no debt is paid twice",
  () => forEachSeed([...EVERYDAY, "backUp", "backUp", "restore"], checkCaughtUp),
  TIMEOUT_MS,
);
