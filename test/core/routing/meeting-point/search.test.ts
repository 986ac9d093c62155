import { describe, expect, test } from "vitest";
import { Story } from "../../../support/story.js";

const RING = ["a", "b", "c", "d"];

/** Each deposits toward the next, and with `bothWays` toward the one before too. */
async function ring(host, bothWays) {
  const story = new Story();
  const people = [];
  for (const name of RING) {
    people.push(await story.node(name, name === host ? { hosts: ["MP"] } : { external: ["MP"] }));
  }
  for (const [position, person] of people.entries()) {
    const next = people[(position + 1) % RING.length];
    await story.channel(person, next, 10_000);
    if (bothWays) await next.deposit(person.name, 10_000);
  }
  await story.wait(10_000);
  return { story, people };
}

describe.each(RING)("around a ring with the meeting point at %s", (host) => {
  describe.each([false, true])("and deposits both ways: %s", (bothWays) => {
    test.each([
      ["both links chosen", "b", "d"],
      ["the paying link chosen", "b", undefined],
      ["the receiving link chosen", undefined, "d"],
      ["no link chosen", undefined, undefined],
    ])(
      "a payment to oneself with %s moves the amount once",
      async (_what, payWith, receiveWith) => {
        const { story, people } = await ring(host, bothWays);
        const [a] = people;
        const before = people.map((each) => each.balance());
        const onB = a.balance("b");

        const paid = await a.pay(await a.request(3_000, { link: receiveWith }), { link: payWith });
        expect(paid.status, paid.reason).toBe("committed");
        expect(people.map((each) => each.balance())).toEqual(before);
        const moved = a.balance("b") - onB;
        expect(payWith || receiveWith ? [-3_000] : [-3_000, 3_000]).toContain(moved);
        expect(story.sent.filter(({ kind }) => kind === "iou_add")).toHaveLength(RING.length);
        expect(a.log.map((row) => row.direction).sort()).toEqual(["received", "sent"]);
        await story.end();
      },
    );
  });

  test.each([
    ["b", "b", 2],
    ["d", "d", 2],
    ["b", undefined, 2],
    [undefined, "d", 2],
  ])(
    "paying with %s and receiving with %s takes those links",
    async (payWith, receiveWith, hops) => {
      const { story, people } = await ring(host, true);
      const [a, , c] = people;
      const paid = await a.pay(await c.request(3_000, { link: receiveWith }), { link: payWith });

      expect(paid.status, paid.reason).toBe("committed");
      expect([paid.link, c.log[0].link]).toEqual(Array(2).fill(payWith ?? receiveWith));
      expect(story.sent.filter(({ kind }) => kind === "iou_add")).toHaveLength(hops);
      await story.end();
    },
  );
});

test("a payment to oneself over a single link is refused", async () => {
  const story = new Story();
  const [, bob] = await story.line(["alice", "bob"]);
  await bob.deposit("alice", 1_000);
  expect((await bob.pay(await bob.request(10))).status).toBe("cancelled");
  await story.end();
});

test.each(["a", "b", "c", "d"])(
  "the meeting point may be anywhere on the route: %s",
  async (host) => {
    const story = new Story();
    const people = [];
    for (const name of RING) {
      people.push(await story.node(name, name === host ? { hosts: ["MP"] } : { external: ["MP"] }));
      if (people.length > 1) await story.channel(people.at(-2), people.at(-1), 10_000);
    }
    await people[0].pays(people[3], 4_000);
    expect(people.map((each) => each.balance())).toEqual([6_000, 10_000, 10_000, 4_000]);
    await story.end();
  },
);

test("a meeting point off the route carries no money: the halves join before it", async () => {
  const story = new Story();
  const [alice, hub, host] = await story.line(["alice", "hub", "host"]);
  await host.deposit("hub", 100_000);
  const shop = await story.node("shop", { external: ["MP"] });
  await story.channel(hub, shop, 100_000);

  await alice.pays(shop, 4_000);
  expect(story.sent.filter(({ kind }) => kind === "iou_add").map(({ to }) => to)).toEqual([
    "hub",
    "shop",
  ]);
  expect(host.state.reserved.size).toBe(0);
});

test("the search backs out of dead ends and empty links", async () => {
  const story = new Story();
  const [alice, , shop] = await story.line(["alice", "way", "shop"], 5_000);
  const [empty, deadEnd, thin] = [
    await story.node("empty"),
    await story.node("dead"),
    await story.node("thin"),
  ];
  await story.link(alice, empty);
  await story.channel(alice, deadEnd, 900_000);
  await story.channel(alice, thin, 800_000);
  await story.channel(thin, shop, 10);

  expect(await alice.pays(shop, 4_000)).toMatchObject({ link: "way" });
  expect([deadEnd, thin].map((each) => each.state.reserved.size)).toEqual([0, 0]);
  await story.end();
});

test("a meeting point with its key is not found at an impostor", async () => {
  const story = new Story();
  const [alice, host] = await story.line(["alice", "host"]);
  const impostor = await story.node("impostor", { hosts: ["MP"] });
  const shop = await story.node("shop", { external: [`MP#${host.sim.config.publicKey}`] });
  const relay = await story.node("relay");
  await story.channel(host, relay, 5_000);
  await story.channel(relay, shop, 5_000);
  await story.channel(impostor, shop, 900_000);
  const signature = "11".repeat(64);
  story.cheat(
    impostor,
    ({ kind, routeId }) =>
      kind === "route_none" && [
        { kind: "route_arrived", routeId, host: { key: host.sim.config.publicKey, signature } },
      ],
  );
  await alice.pays(shop, 4_000);
});

test("a route that would tie money up for over 2,016 blocks is not taken", async () => {
  const story = new Story();
  const [alice, shop] = [await story.node("alice"), await story.node("shop", { hosts: ["MP"] })];
  const slow = await story.node("slow", { marginBlocks: 1_999 });
  await story.channel(alice, slow, 5_000);
  await story.channel(slow, shop, 5_000);
  expect((await alice.pay(await shop.request(10))).status).toBe("cancelled");
});

test("a neighbour's searches are remembered only up to a limit, and only for a minute", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const seek = (number) => ({
    kind: "route_seek",
    half: "payer",
    token: number.toString(16).padStart(64, "0"),
    meetingPoint: { name: "nowhere" },
    channelId: alice.channel("bob").id,
    ...{ amountMsat: 1n, expiryBlocks: 18, triesLeft: 9, hopsLeft: 9, isDirect: false },
  });
  await alice.send("bob", ...Array.from({ length: 2_500 }, (_, number) => seek(number)));
  expect(bob.state.reservations.size).toBe(2_000);
  await story.wait(60_001);
  expect(bob.state.reservations.size).toBe(0);
});
