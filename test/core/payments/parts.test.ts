import { describe, expect, test } from "vitest";
import { Story } from "../../support/story.js";

/** Alice reaches the shop through one middle node for each pair of amounts. */
async function fan(ways, seed?) {
  const story = new Story(seed);
  const [alice, shop] = [await story.node("alice"), await story.node("shop", { hosts: ["MP"] })];
  const middles = [];
  for (const [firstSat, secondSat] of ways) {
    const middle = await story.node(`m${middles.length}`);
    await story.channel(alice, middle, firstSat);
    await story.channel(middle, shop, secondSat);
    middles.push(middle);
  }
  await story.wait(2_000);
  return { story, alice, shop, middles };
}

describe("a payment in parts", () => {
  test.each([
    [
      "the payer's",
      [
        [6_000, 99_000],
        [3_000, 99_000],
        [1_000, 99_000],
      ],
    ],
    [
      "the payee's",
      [
        [99_000, 6_000],
        [99_000, 3_000],
        [99_000, 1_000],
      ],
    ],
  ])("uses all of %s channels, and is one row in each log", async (_whose, ways) => {
    const { story, alice, shop } = await fan(ways);
    expect(await alice.pays(shop, 10_000)).toMatchObject({ parts: 3 });
    expect(shop.balance()).toBe(10_000);
    expect([alice.statuses, shop.statuses]).toEqual([["committed"], ["committed"]]);
    await story.end();
  });

  test("is halved where the narrow place is out of sight", async () => {
    const story = new Story();
    const [[alice, hub], [gate, shop]] = [
      await story.line(["alice", "hub"]),
      [await story.node("gate"), await story.node("shop", { hosts: ["S"] })],
    ];
    await story.channel(gate, shop, 100_000);
    for (const name of ["left", "right"]) {
      const middle = await story.node(name);
      await story.channel(hub, middle, 6_000);
      await story.channel(middle, gate, 6_000);
    }
    expect(await alice.pays(shop, 10_000)).toMatchObject({ parts: 2 });
    const refused = await alice.pay(await shop.request(2_001));
    expect(refused.reason).toMatch(/no route for 2,001 satoshi.*even in parts/);
    await story.quiet();
    expect([hub, gate, alice, shop].map(({ state }) => state.reserved.size)).toEqual([0, 0, 0, 0]);
  });

  test("keeps the fees of all parts together under the cap", async () => {
    const { alice, shop, middles } = await fan([
      [9_000, 5_000],
      [9_000, 5_000],
    ]);
    for (const middle of middles) await middle.run("setfee", { link: "shop", base: 3_000 });
    const url = await shop.request(10_000);
    expect((await alice.pay(url, { maxFee: 5n })).reason).toMatch(/--max-fee 6$/);
    expect(await alice.pay(url, { maxFee: 6n })).toMatchObject({ status: "committed", fee: 6 });
  });

  test("gets no preimage while a part is missing, and all of it comes back", async () => {
    const { story, alice, shop, middles } = await fan([
      [5_000, 5_000],
      [5_000, 5_000],
    ]);
    void alice.beginPaying(await shop.request(10_000));
    await story.untilSent(alice, "iou_commit", middles[1]);
    middles[1].crash();
    await story.wait(10_000);
    expect(shop.state.attempts.all()[0].parts).toHaveLength(1);
    await story.wait(51_000);
    expect([shop.statuses, alice.statuses]).toEqual([["cancelled"], []]);

    await middles[1].start();
    await story.end();
    expect(story.sent.filter(({ kind }) => kind === "iou_settle")).toEqual([]);
    expect([alice.balance(), alice.statuses]).toEqual([10_000, ["cancelled"]]);
  });

  test("does not count a part that was taken back", async () => {
    const { story, alice, shop, middles } = await fan([
      [5_000, 5_000],
      [5_000, 5_000],
    ]);
    const held = [];
    story.cheat(
      middles[1],
      (each) =>
        each.kind.startsWith("iou_") &&
        each.channelId === shop.channel("m1").id &&
        (held.push(each), []),
    );
    void alice.beginPaying(await shop.request(10_000));
    await story.wait(1_000);
    expect(shop.state.attempts.all()[0].parts).toHaveLength(1);
    story.cut(alice, middles[0]);
    await middles[0].withdraw("shop", { force: true });

    story.world.tamper = undefined;
    await middles[1].send("shop", ...held);
    expect(shop.state.attempts.all()[0].parts).toHaveLength(2);
    expect(story.sent.filter(({ kind }) => kind === "iou_settle")).toEqual([]);
  });

  test("is all or none when any node crashes at any step", async () => {
    const endings = new Set();
    for (let seed = 0; seed < 120; seed += 1) {
      const { story, alice, shop, middles } = await fan(
        [
          [5_000, 5_000],
          [5_000, 5_000],
        ],
        seed,
      );
      const { world } = story;
      void alice.beginPaying(await shop.request(10_000));
      const crashAt = world.steps + 3 * seed;
      await world.runUntil(() => world.steps >= crashAt || world.schedule.isQuiet);
      await [alice, shop, ...middles][seed % 4].restart();
      await story.end();
      endings.add(shop.balance());
    }
    expect(endings).toEqual(new Set([0, 10_000]));
  });
});

test("payments that compete for one channel neither overdraw it nor block each other", async () => {
  for (let seed = 0; seed < 25; seed += 1) {
    const story = new Story(seed);
    const [hub, gate] = await story.line(["hub", "gate"], 10_500);
    const pairs = [];
    for (let n = 0; n < 6; n += 1) {
      const [payer, payee] = [
        await story.node(`payer${n}`),
        await story.node(`payee${n}`, { external: ["MP"] }),
      ];
      await story.channel(payer, hub, 50_000);
      await story.channel(gate, payee, 50_000);
      pairs.push([payer, await payee.request(3_000)]);
    }
    story.world.delays.wireMs = () => story.world.random.between(1, 40);
    const startMs = story.world.schedule.nowMs;
    const results = await story.world.complete(
      Promise.all(pairs.map(([payer, url]) => payer.beginPaying(url))),
    );

    expect(results.map(({ status }) => status).sort()).toEqual([
      ...Array(3).fill("cancelled"),
      ...Array(3).fill("committed"),
    ]);
    expect(story.world.schedule.nowMs - startMs, "nobody waited for a timeout").toBeLessThan(
      20_000,
    );
    await story.end();
    expect(hub.balance("gate")).toBe(1_500);
  }
});

describe("a failure says who can fix it, and how", () => {
  async function reasonOf(prepare, amountSat = 1_000, options = { hosts: ["S"] }) {
    const story = new Story();
    const [alice, bob] = await story.line(["alice", "bob"], 5_000);
    const shop = await story.node("shop", options);
    await story.channel(bob, shop, 3_000);
    await story.wait(2_000);
    await prepare({ story, alice, bob, shop });
    await story.wait(10_000);
    const paid = await alice.pay(await shop.request(amountSat));
    expect([paid.status, alice.balance(), shop.statuses]).toEqual([
      "cancelled",
      5_000,
      ["cancelled"],
    ]);
    return paid.reason;
  }
  const nothing = () => {};

  test("no meeting point", async () => {
    expect(await reasonOf(nothing, 1_000, {})).toMatch(
      /payee has no meeting point.*makemeetingpoint/,
    );
  });

  test("a meeting point that nobody hosts", async () => {
    // A blind search would otherwise come upon the payer.
    const lengthenWay = ({ story, shop }) =>
      story.cheat(shop, (each) => each.kind === "route_seek" && [{ ...each, hopsLeft: 0 }]);
    const reason = await reasonOf(lengthenWay, 1_000, { external: ["typo"] });
    expect(reason).toMatch(/payee knows no way to its meeting point "typo".*externalMeetingPoints/);
  });

  test("too little to send", async () => {
    expect(await reasonOf(nothing, 5_001)).toMatch(
      /can send only 5,000 satoshi.*not from the wallet.*deposit bob/,
    );
  });

  test("too little to receive", async () => {
    expect(await reasonOf(nothing, 3_001)).toMatch(
      /payee cannot receive 3,001.*peers must deposit/,
    );
  });

  test("the payer's peer is away", async () => {
    expect(await reasonOf(({ bob }) => bob.crash())).toMatch(/link "bob", but its peer is away/);
  });

  test("the payee's peer is away", async () => {
    const reason = await reasonOf(({ story, bob, shop }) => story.cut(bob, shop));
    expect(reason).toMatch(/payee could receive.*peer that it needs is away/);
  });
});
