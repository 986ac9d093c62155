// What waits for a plugin's answer, and all that can happen meanwhile.
import { describe, expect, test } from "vitest";
import { TOPICS } from "../../../src/core/records/memory/question.js";
import { abandonHtlc } from "../../../src/core/channels/htlc-outcomes.js";
import { HASH, holdInvoice, PREIMAGE } from "../../support/holds.js";
import { offerOf } from "../../support/offers.js";
import { announce, offerOnion } from "../../support/onions.js";
import { answerAll, judging, untilAsked } from "../../support/questions.js";
import { Story } from "../../support/story.js";

async function lineOf(type) {
  const story = new Story();
  const people = [];
  for (const name of ["alice", "bob", "carol"]) {
    const hosts = name === "carol" ? ["MP"] : [];
    const person = await story.node(name, {
      hasPlugins: name !== "alice",
      marginBlocks: 40,
      hosts,
    });
    await judging(person, []);
    if (people.length > 0) await story.channel(people.at(-1), person, 100_000, type);
    people.push(person);
  }
  if (type === "lightning") await announce(story);
  const [alice, bob, carol] = people;
  return { story, alice, bob, carol, balances: () => people.map((each) => each.balance()) };
}

const byInvoice =
  (more = {}) =>
  async ({ alice, carol }) => ({ paying: alice.beginPaying(await carol.invoice(5_000), more) });
const byRequest = async ({ alice, carol }) => ({
  paying: alice.beginPaying(await carol.request(5_000)),
});
const byOffer = async ({ alice, carol }) => ({
  paying: alice.beginPaying(await offerOf(carol, 5_000)),
});
const byKeysend = async ({ alice, carol }) => ({
  paying: alice.begin("keysend", { node: carol.key, amountSat: 5_000n }),
});

const WAYS = [
  ["forward", "meeting-point", "iou", byRequest],
  ["forward", "meeting-point", "lightning", byRequest],
  ["forward", "onion", "iou", byInvoice()],
  ["forward", "onion", "lightning", byInvoice()],
  ["forward", "blinded", "iou", byOffer],
  ["forward", "trampoline", "lightning", byInvoice({ trampoline: "bob" })],
  ["payment", "request", "iou", byRequest],
  ["payment", "request", "lightning", byRequest],
  ["payment", "invoice", "lightning", byInvoice()],
  ["payment", "keysend", "lightning", byKeysend],
  ["payment", "offer", "iou", byOffer],
] as const;

describe.each(WAYS)("a %s (%s, on %s channels)", (topic, type, channelType, begin) => {
  async function waiting() {
    const line = await lineOf(channelType);
    const [before, judge] = topic === "forward" ? [line.alice, line.bob] : [line.bob, line.carol];
    const asked = await judging(judge, [topic]);
    const start = line.balances();
    const { paying } = await begin(line);
    await untilAsked(judge);
    const refuseRest = () => judging(judge, [topic], () => false);
    async function expectUnpaid() {
      await line.story.end();
      expect(line.balances()).toEqual(start);
      expect(line.alice.statuses).toEqual(["cancelled"]);
    }
    return { ...line, before, judge, asked, paying, refuseRest, expectUnpaid };
  }

  test("waits, and goes through after a yes", async () => {
    const { story, carol, before, judge, asked } = await waiting();
    const from = [{ link: before.name, peerKey: before.key }];
    expect(asked).toMatchObject([{ type, from, amount: 5_000, amountMsat: "5000000" }]);
    expect(carol.balance()).toBe(0);
    await answerAll(judge, true);
    await story.end();
    expect([carol.balance(), asked.length]).toEqual([5_000, 1]);
  });

  test("goes back after a no", async () => {
    const { judge, refuseRest, expectUnpaid } = await waiting();
    await refuseRest();
    await answerAll(judge, false);
    await expectUnpaid();
  });

  test("goes back without an answer, and a late yes does nothing", async () => {
    const { story, judge, refuseRest, expectUnpaid } = await waiting();
    const questions = judge.state.questions.all();
    await refuseRest();
    await story.wait(16_000);
    await answerAll(judge, true, questions);
    await expectUnpaid();
  });

  test("goes back after a crash", async () => {
    const { judge, refuseRest, expectUnpaid } = await waiting();
    await judge.restart();
    await refuseRest();
    await expectUnpaid();
  });

  test("goes back if its sender is away at the yes", async () => {
    const { story, before, judge, refuseRest, expectUnpaid } = await waiting();
    await refuseRest();
    story.cut(before, judge);
    await story.quiet();
    await answerAll(judge, true);
    story.heal(before, judge);
    await expectUnpaid();
  });

  test("goes back if the machine has slept", async () => {
    const { judge, refuseRest, expectUnpaid } = await waiting();
    await refuseRest();
    judge.sim.setClock(60_000);
    await answerAll(judge, true);
    await expectUnpaid();
  });

  if (channelType === "lightning") {
    test("goes back near its expiry in spite of a yes, and no channel closes", async () => {
      const { story, before, judge, refuseRest, expectUnpaid } = await waiting();
      await refuseRest();
      const [{ expiryHeight }] = judge.channel(before.name).ledger.htlcs;
      // A forward has then lost its margin, and a payment the time to claim it.
      story.chain.mine(expiryHeight - story.chain.height - (topic === "forward" ? 30 : 18));
      await story.quiet();
      await answerAll(judge, true);
      await expectUnpaid();
      expect(judge.channel(before.name).phase.name).toBe("normal");
    });
  } else {
    test("is neither passed on nor taken once its sender has voided it", async () => {
      const { story, before, judge, carol, refuseRest } = await waiting();
      await refuseRest();
      const { id: channelId, ledger } = before.channel(judge.name);
      await before.perform((step) => abandonHtlc(step, { channelId, htlcId: ledger.htlcs[0].id }));
      await story.quiet();
      await answerAll(judge, true);
      await story.end();
      expect(carol.log.filter(({ status }) => status === "committed")).toEqual([]);
      expect(carol.balance()).toBe(0);
    });
  }
});

test("a forwarder that restores a backup from the wait still collects what it has paid on", async () => {
  const { story, alice, bob, carol, balances } = await lineOf("iou");
  await judging(bob, ["forward"]);
  void alice.beginPaying(await holdInvoice(carol, 5_000));
  await untilAsked(bob);
  const restore = bob.backUp({ isRestored: true });
  await answerAll(bob, true);
  await restore();
  await story.wait(60_000);
  expect(alice.channel("bob").ledger.htlcs).toHaveLength(1);
  await carol.run("settle", { preimage: PREIMAGE });
  await story.wait(700_000);
  expect(balances()).toEqual([95_000, 100_000, 5_000]);
});

test("a payment that no plugin judges writes no more than without plugins, and a judged one once more", async () => {
  async function writesFor(hasPlugins, topics) {
    const story = new Story();
    const [alice, bob] = [await story.node("alice"), await story.node("bob", { hasPlugins })];
    await judging(bob, topics, () => true);
    await story.channel(alice, bob, 100_000);
    let writes = 0;
    story.world.observers.add({ onCommitted: (node) => void (node === bob.sim && writes++) });
    await alice.pay(await bob.invoice(5));
    expect(bob.balance()).toBe(5);
    return writes;
  }
  const plain = await writesFor(false, []);
  expect(plain).toBeGreaterThan(0);
  expect([await writesFor(true, ["forward"]), await writesFor(true, ["payment"])]).toEqual([
    plain,
    plain + 1,
  ]);
});

test("a hold invoice holds nothing before the yes", async () => {
  const { alice, carol } = await lineOf("iou");
  await judging(carol, ["payment"]);
  void alice.beginPaying(await holdInvoice(carol, 5_000));
  await untilAsked(carol);
  await expect(carol.run("settle", { preimage: PREIMAGE })).rejects.toMatchObject({
    code: "nothing-held",
  });
  await answerAll(carol, true);
  expect(await carol.run("lookup", { id: HASH })).toMatchObject({ status: "held" });
});

test("a payment is judged whole, and takes no further part while it waits", async () => {
  const { story, bob, carol } = await lineOf("iou");
  const asked = await judging(carol, ["payment"]);
  const { hash, secret } = await carol.invoice(1_000);
  const lock = { amountMsat: 500_000n, expiryHeight: story.chain.height + 100 };
  const payload = { ...lock, payment: { secret, totalMsat: 1_000_000n } };
  const part = () => offerOnion(bob, "carol", { ...lock, hash }, [[carol, payload]]);
  expect([await part(), asked.length, await part()]).toEqual([undefined, 0, undefined]);
  expect(await part()).toMatchObject({ by: "carol" });
  await answerAll(carol, true);
  expect([carol.balance(), asked.map(({ amount }) => amount)]).toEqual([1_000, [1_000]]);
});

test("of two keysends with one hash that wait together, one is taken, and the other leaves no row", async () => {
  const { story, bob, carol } = await lineOf("iou");
  await judging(carol, ["payment"]);
  const lock = { amountMsat: 500_000n, expiryHeight: story.chain.height + 100 };
  const hops = [[carol, { ...lock, keysendPreimage: PREIMAGE }]];
  for (let count = 0; count < 2; count++)
    await offerOnion(bob, "carol", { ...lock, hash: HASH }, hops);
  expect(carol.state.questions.size).toBe(2);
  await answerAll(carol, true);
  expect([carol.balance(), carol.statuses]).toEqual([500, ["committed"]]);
});

test("all waits until the plugins have said what they judge, and then only that", async () => {
  const { alice, bob, carol } = await lineOf("iou");
  await carol.restart();
  await alice.story.wait(15_000);
  void bob.beginPaying(await carol.request(5));
  await untilAsked(carol);
  const asked = await judging(
    carol,
    TOPICS.filter((topic) => topic !== "payment"),
  );
  await answerAll(carol, true);
  await alice.pays(carol, 5);
  expect([carol.balance(), asked]).toEqual([10, []]);
});

describe.each([
  ["iou", "peer-deposit-declined"],
  ["lightning", "peer-refused-channel"],
])("a channel (%s)", (type, code) => {
  async function pair() {
    const story = new Story();
    const [alice, bob] = [await story.node("alice"), await story.node("bob", { hasPlugins: true })];
    await story.link(alice, bob);
    return { story, alice, bob };
  }

  test("opens after a yes and not after a no, and one of our own is not judged", async () => {
    const { story, alice, bob } = await pair();
    const asked = await judging(bob, ["channel"], ({ amount }) => amount > 50_000);
    await expect(
      alice.run("deposit", { link: "bob", amountSat: 50_000n, type }),
    ).rejects.toMatchObject({ code });
    await alice.deposit("bob", 60_000, { type });
    await bob.deposit("alice", 40_000, { type });
    await story.end();
    const from = { link: "alice", peerKey: alice.key };
    expect(asked).toMatchObject([50_000, 60_000].map((amount) => ({ type, from, amount })));
    expect(bob.state.channels.size).toBe(2);
  });

  test("gets no yes that was meant for other terms under its id", async () => {
    const { story, alice, bob } = await pair();
    const asked = await judging(bob, ["channel"]);
    void alice.begin("deposit", { link: "bob", amountSat: 60_000n, type });
    await untilAsked(bob);
    const first = bob.state.questions.all();
    const open = story.sent.find(({ kind }) => kind === "iou_open" || kind === "open_channel");
    const other = { ...open, capacityMsat: 50_000_000n, fundingSat: 50_000n };
    story.cheat(alice, ({ kind }) => kind === open.kind && [other]);
    await alice.restart();
    await story.wait(2_000);
    if (type === "lightning") await alice.send("bob", other);
    expect(asked.map(({ amount }) => amount)).toEqual([60_000, 50_000]);
    await answerAll(bob, true, first);
    expect(story.sent.filter(({ kind }) => /accept/.test(kind))).toEqual([]);
  });
});
