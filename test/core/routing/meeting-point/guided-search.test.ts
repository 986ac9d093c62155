import { describe, expect, test } from "vitest";
import { Story } from "../../../support/story.js";

/** Alice reaches the shop in two hops by "near", and in three by "far", which has more room. */
async function twoWays(nearSat = 100_000) {
  const story = new Story();
  const [alice, far, , shop] = await story.line(["alice", "far", "farther", "shop"], 900_000);
  const near = await story.node("near");
  await story.channel(alice, near, 100_000);
  await story.channel(near, shop, nearSat);
  await story.wait(2_000);

  /** The neighbours that Alice asks during one payment. */
  async function asked(amountSat, options?) {
    const start = story.sent.length;
    await alice.pays(shop, amountSat, options);
    const seeks = story.sent
      .slice(start)
      .filter(({ kind, from }) => kind === "route_seek" && from === "alice");
    return seeks.map(({ to }) => to);
  }
  return { story, alice, near, far, shop, asked };
}

test("the nearest neighbour is asked first", async () => {
  expect(await (await twoWays()).asked(1_000)).toEqual(["near"]);
});

test("a failure is remembered for that amount, and fades", async () => {
  const { story, asked } = await twoWays(5_000);
  expect(await asked(6_000)).toEqual(["near", "far"]);
  expect(await asked(6_000)).toEqual(["far"]);
  expect(await asked(1_000)).toEqual(["near"]);
  await story.wait(120_000);
  expect(await asked(6_000)).toEqual(["near", "far"]);
});

describe("a neighbour that lies about its distance costs tries, and no money", () => {
  test.each([
    ["it answers none", (none) => [none]],
    ["it uses up all the tries", (none) => [{ ...none, triesLeft: 0 }]],
    ["it never answers", () => []],
    [
      "it claims a join",
      () => [{ kind: "route_joined", secret: "77".repeat(32), amountMsat: 1n, expiryBlocks: 1 }],
    ],
  ])("%s", async (_what, answer) => {
    const { story, alice, shop, asked } = await twoWays();
    const liar = await story.node("liar");
    await story.channel(alice, liar, 500_000);
    await story.wait(2_000);
    const [{ name, key, number, signature }] = shop.state.announcements.all();
    story.cheat(liar, (each) => each.kind === "route_none" && answer(each));
    await liar.send("alice", {
      kind: "route_announce",
      announcements: [{ name, key, number, signature, distance: 0 }],
    });

    expect(await asked(1_000)).toEqual(["liar", "near"]);
    await asked(1_000);
    expect(await asked(1_000), "by now it has been marked down").toEqual(["near"]);
    expect(liar.balance()).toBe(0);
    await story.end();
  });

  test("it claims to have met the payer", async () => {
    const story = new Story();
    const [alice, host] = await story.line(["alice", "host"]);
    const [shop, liar] = [await story.node("shop", { external: ["MP"] }), await story.node("liar")];
    await story.channel(host, shop, 5_000);
    await story.channel(liar, shop, 900_000);
    const [{ name, key, number, signature }] = host.state.announcements.all();
    story.cheat(
      liar,
      ({ kind, routeId }) =>
        kind === "route_none" && [{ kind: "route_arrived", routeId, payerProof: routeId }],
    );
    await story.wait(2_000);
    await liar.send("shop", {
      kind: "route_announce",
      announcements: [{ name, key, number, signature, distance: 0 }],
    });

    expect(await alice.pays(shop, 1_000)).toMatchObject({ parts: 1 });
    expect(
      story.sent.filter(({ kind, from }) => kind === "route_none" && from === "liar"),
    ).toHaveLength(1);
  });
});

test("the payee's next meeting point is tried when the first cannot be reached", async () => {
  const story = new Story();
  const [alice, , second] = await story.line(["alice", "between", "second"]);
  const first = await story.node("first", { hosts: ["nearer"] });
  const shop = await story.node("shop", { external: ["nearer", "MP"] });
  await story.channel(alice, first, 100_000);
  await story.channel(shop, first, 100_000);
  await story.channel(second, shop, 100_000);
  await story.wait(2_000);
  // The payee's half would otherwise find the payer by itself.
  story.cheat(
    shop,
    (each) =>
      each.kind === "route_seek" &&
      each.meetingPoint.name === "nearer" && [{ ...each, hopsLeft: 0 }],
  );

  expect(await alice.pays(shop, 1_000)).toMatchObject({ parts: 1, link: "between" });
  expect(
    story.sent.filter(({ kind }) => kind === "pay_seek").map((each) => each.meetingPoint),
  ).toEqual([0, 1]);
});

describe("fees", () => {
  test("add up along both halves, exactly, and each forwarder logs what it earned", async () => {
    const story = new Story();
    const [alice, bob, host] = await story.line(["alice", "bob", "host"], 200_000);
    const [dave, shop] = [await story.node("dave"), await story.node("shop", { external: ["MP"] })];
    await story.channel(host, dave, 200_000);
    await story.channel(dave, shop, 200_000);
    await dave.run("setfee", { link: "shop", base: 1_000, ppm: 1_000 });
    await host.run("setfee", { link: "dave", base: 500 });
    await bob.run("setfee", { link: "host", ppm: 333 });
    await alice.run("setfee", { link: "bob", base: 999_000 });

    // 1,000 + 100,000 for Dave; 500 for the host; 333 millionths of 100,101,500 for Bob.
    expect(await alice.pays(shop, 100_000)).toMatchObject({ feeMsat: "134833" });
    const earned = [];
    for (const each of [bob, host, dave]) earned.push((await each.run("history")).at(-1));
    expect(earned.map(({ feeMsat }) => feeMsat)).toEqual(["33333", "500", "101000"]);
    expect(earned[0]).toMatchObject({ type: "forwarded", fromLink: "alice", link: "host" });
    expect([alice.balance(), shop.balance()]).toEqual([99_865.167, 100_000]);

    await alice.withdraw("bob");
    expect(alice.payouts).toEqual([100_135]);
    await story.end();
  });

  test("over the cap are refused, with the way to accept them", async () => {
    const story = new Story();
    const [alice, bob, shop] = await story.line(["alice", "bob", "shop"]);
    await bob.run("setfee", { link: "shop", base: 50_001 });
    const url = await shop.request(5_000);

    const refused = await alice.pay(url);
    expect(refused.reason).toMatch(
      /costs 50.001 satoshi, and your limit is 50 satoshi.*--max-fee 51$/,
    );
    expect(story.sent.filter(({ kind }) => kind === "iou_add")).toEqual([]);
    expect(await alice.pay(url, { maxFee: 51n })).toMatchObject({
      status: "committed",
      feeMsat: "50001",
    });
    await story.end();
  });

  test("over the cap send the search another way, which only then learns the cap", async () => {
    const { story, near, shop, asked } = await twoWays();
    await near.run("setfee", { link: "shop", base: 1 });
    expect(await asked(1_000, { maxFee: 0n })).toEqual(["near", "near", "far"]);
    expect(story.sent.find(({ kind }) => kind === "route_seek").feeLeftMsat).toBeUndefined();
    expect(shop.balance()).toBe(1_000);
  });

  test("that a forwarder makes up in its answer are held to the cap too", async () => {
    const story = new Story();
    const [alice, bob, shop] = await story.line(["alice", "bob", "shop"]);
    story.cheat(
      bob,
      (each) =>
        each.kind === "route_joined" && [{ ...each, amountMsat: each.amountMsat + 60_000n }],
    );
    expect((await alice.pay(await shop.request(5_000))).status).toBe("cancelled");
    expect(alice.balance()).toBe(100_000);
  });

  test("that change after the search do not change what was agreed", async () => {
    const story = new Story();
    const [alice, bob, shop] = await story.line(["alice", "bob", "shop"]);
    await bob.run("setfee", { link: "shop", base: 2_000 });
    void alice.beginPaying(await shop.request(5_000));
    await story.untilSent(bob, "route_joined");
    await bob.run("setfee", { link: "shop", base: 9_000 });
    await story.end();
    expect(alice.log).toMatchObject([{ status: "committed", feeMsat: 2_000n }]);
  });
});

test("a long way round is tried only after the short ways to every meeting point", async () => {
  const story = new Story();
  const [alice, , , , shop] = await story.line(["alice", "w", "x", "y", "shop"]);
  await story.channel(shop, alice, 1_000);
  await story.wait(2_000);

  expect(await alice.pays(shop, 1_000)).toMatchObject({ parts: 1, link: "w" });
  // The direct search is for the half that the shop has ready, and so needs no pay_seek.
  const [dropped, asked, ...more] = story.sent.filter(
    ({ kind }) => kind === "pay_drop" || kind === "pay_seek",
  );
  expect(dropped.routeId).toBe(story.sent.find(({ kind }) => kind === "pay_hash").readyRouteId);
  expect([asked, more]).toMatchObject([{ kind: "pay_seek", isDirect: false }, []]);
});
