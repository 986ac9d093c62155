// Searches for meeting points, and their announcements.
import { expect } from "vitest";
import { signedAnnouncement } from "../../../src/wire/signed.js";
import { Story } from "../../support/story.js";
import { manualPage } from "../page.js";
import {
  around,
  delayMessage,
  expectToGoOn,
  idOf,
  line,
  MARGIN_MS,
  namesOf,
  times,
} from "../scenes.js";
import { trial } from "../trial.js";

const { row } = manualPage("reference/limits.md");
const routing = manualPage("internals/routing.md");
const HOUR_SECONDS = 3_600;

const seek = (person, link, number, more = {}) => ({
  kind: "route_seek",
  half: "payer",
  token: idOf(number),
  meetingPoint: { name: `nowhere ${number}` },
  channelId: person.channel(link).id,
  ...{ amountMsat: 1n, expiryBlocks: 18, triesLeft: 9, hopsLeft: 9, isDirect: false },
  ...more,
});

trial(
  row("Searches that are remembered"),
  "one more is taken only once others have gone",
  async (searchesMax, lifetimeMs) => {
    const { story, alice, bob } = await line();
    await alice.pays(bob, 1_000);
    async function answerTo(number) {
      const toHost = { half: "payee", meetingPoint: { name: "MP" } };
      await alice.send("bob", seek(alice, "bob", number, toHost));
      return story.sent.findLast(({ from }) => from === "bob").kind;
    }
    await alice.send("bob", ...times(searchesMax - 1, (number) => seek(alice, "bob", number)));
    expect(await answerTo(1)).toBe("route_arrived");
    await story.wait(lifetimeMs - MARGIN_MS);
    expect([await answerTo(2), bob.state.reservations.size]).toEqual(["route_none", searchesMax]);
    await story.wait(MARGIN_MS);
    expect([await answerTo(3), bob.state.reservations.size]).toEqual(["route_arrived", 1]);
    await expectToGoOn(alice, bob);
  },
);

trial(row("Failed searches that are remembered"), "the oldest goes", async (setbacksMax) => {
  const { alice, bob, carol } = await line(["alice", "bob", "carol"]);
  const oldest = () => bob.state.setbacks.all()[0].key;
  for (let number = 0; number < setbacksMax; number++)
    await alice.send("bob", seek(alice, "bob", number));
  expect(oldest()).toContain("nowhere 0\n");
  await alice.send("bob", seek(alice, "bob", setbacksMax));
  expect([bob.state.setbacks.size, oldest()]).toEqual([
    setbacksMax,
    expect.stringContaining("nowhere 1\n"),
  ]);
  await expectToGoOn(alice, carol);
});

/** Alice is between the host of "MP" and a neighbour that announces what the trial says. */
async function withAnnouncer() {
  const story = new Story();
  const alice = await story.node("alice", { external: ["wanted"], hosts: ["home"] });
  const [host, other] = [await story.node("host", { hosts: ["MP"] }), await story.node("other")];
  await story.channel(alice, host, 1_000);
  await story.channel(alice, other, 1_000);
  await story.wait(60_000);
  const nowSeconds = () => Math.floor(story.world.schedule.nowMs / 1_000);

  function signed(name, number = nowSeconds()) {
    const signature = signedAnnouncement.sign({ name, number }, other.sim.config.privateKey);
    return { name, key: other.key, number, signature, distance: 0 };
  }
  /** Each list is one message, and all arrive together. */
  const announce = (...lists) =>
    other.send(
      "alice",
      ...lists.map((announcements) => ({ kind: "route_announce", announcements })),
    );
  const numberOf = (name) => alice.state.announcements.get(`${name}#${other.key}`)?.number;
  return { story, alice, host, other, nowSeconds, signed, announce, numberOf };
}

trial(
  row("Meeting points heard of"),
  "a flood pushes out none that are known or wanted",
  async (pointsMax) => {
    const { story, alice, host, signed, announce } = await withAnnouncer();
    const flood = times(pointsMax - 1, (index) => `fake ${index}`);
    await announce(flood.map((name) => signed(name)));
    await host.run("makemeetingpoint", { name: "wanted" });
    await story.wait(2_000);
    const known = alice.state.announcements.all().map(({ name }) => name);
    expect(known).toEqual(["home", "MP", ...flood.slice(0, -1), "wanted"]);
    await expectToGoOn(alice, host);
  },
);

trial(
  row("Announcement messages on a link"),
  "a faster peer is disconnected",
  async (burst, perSecond) => {
    for (const [pauseMs, countMax] of [
      [0, 0],
      [1_000, perSecond],
    ]) {
      const { story, alice, host, announce, signed, nowSeconds } = await withAnnouncer();
      const message = [signed("one", nowSeconds())];
      await announce(...times(burst, () => message));
      await story.wait(pauseMs);
      await announce(...times(countMax, () => message));
      expect(alice.said).not.toContain("too fast");
      await announce(message);
      expect(alice.said).toContain("it sent announcements too fast");
      await expectToGoOn(alice, host);
    }
  },
);

trial(row("Requests for all announcements"), "they use up the allowance", async (cost) => {
  const [burst] = row("Announcement messages on a link").figures;
  const { alice, announce } = await withAnnouncer();
  await announce(...times(burst / cost, () => []));
  expect(alice.said).not.toContain("too fast");
  await announce([]);
  expect(alice.said).toContain("it sent announcements too fast");
});

trial(
  row("Announcements checked on a link"),
  "the rest cost no check",
  async (burst, perSecond) => {
    const { story, alice, host, nowSeconds, signed, announce, numberOf } = await withAnnouncer();
    // A renewal is checked each time, so few names are enough.
    const longAgo = nowSeconds() - 200 * HOUR_SECONDS;
    const round = (hours) =>
      times(100, (index) => signed(`${index}`, longAgo + hours * HOUR_SECONDS));
    const rounds = times(burst / 100, round);
    await announce(...rounds, [signed("one more")]);
    expect([numberOf("99"), numberOf("one more")]).toEqual([rounds.at(-1)[0].number, undefined]);

    await story.wait(1_000);
    const later = round(100);
    await announce(later);
    expect(later.filter(({ name, number }) => numberOf(name) === number)).toHaveLength(perSecond);
    await expectToGoOn(alice, host);
  },
);

trial(row("Renewals of one announcement"), "others are ignored", async (apartMs, aheadMs) => {
  const { nowSeconds, signed, announce, numberOf } = await withAnnouncer();
  const first = nowSeconds();
  const [next, latest] = [first + apartMs / 1_000, first + aheadMs / 1_000];
  await announce([first, next - 1, latest + 1].map((number) => signed("shop", number)));
  expect(numberOf("shop")).toBe(first);
  for (const number of [next, latest]) {
    await announce([signed("shop", number)]);
    expect(numberOf("shop")).toBe(number);
  }
});

trial(
  row("New prices passed on, for one meeting point"),
  "the latest waits its turn",
  async (burst, apartMs) => {
    const { story, alice, host, other, signed } = await withAnnouncer();
    const announcements = [signed("shop")];
    const passedOn = () =>
      story.sent.filter(({ from, to, prices }) => from === "alice" && to === "host" && prices);
    for (let change = 0; change <= burst + 20; change++) {
      const message = { kind: "route_announce", announcements, prices: [change && 20 + change] };
      await other.send("alice", message);
      await story.wait(500);
    }
    expect(passedOn()).toHaveLength(burst);
    await story.wait(apartMs);
    expect(passedOn().slice(burst)).toMatchObject([{ prices: [burst + 40] }]);
    await expectToGoOn(alice, host);
  },
);

/** In a line of nodes, the last is one hop too far from the first, and the one before it is not. */
async function expectLongestRoute(hopsMax, options?) {
  const { story, people } = await line(namesOf(hopsMax + 2), options);
  const [payer, farthest, tooFar] = [people[0], ...people.slice(-2)];
  await farthest.run("makemeetingpoint", { name: "near" });
  await story.wait(10_000);
  const { reason } = await payer.pay(await tooFar.request(100));
  expect(reason).toMatch(/There is no route.* link to the payee and deposit/);
  await expectToGoOn(payer, farthest);
}

trial(row("A route, with the default timeoutIncrement"), "one more is too many", (hopsMax) =>
  expectLongestRoute(hopsMax),
);

const budget = routing.row("A search's budget");

trial(budget, "a half goes no further", (_triesMax, hopsMax) =>
  expectLongestRoute(hopsMax, { marginBlocks: 1 }),
);

trial(budget, "a neighbour cannot raise it", async (triesMax, hopsMax, expiryBlocks) => {
  const { story, alice, bob } = await line();
  // A request that names a link has no half ready, so even a neighbour searches.
  await alice.pay(await bob.request(1_000, { link: "alice" }));
  const ownSeek = story.sent.find(({ kind }) => kind === "route_seek");
  expect(ownSeek.triesLeft).toBe(triesMax - Math.floor(triesMax / 8) - 1);

  const toHost = { half: "payee", meetingPoint: { name: "MP" } };
  const greedy = { ...toHost, triesLeft: triesMax + 1, hopsLeft: hopsMax + 1, expiryBlocks };
  const tooLate = { ...greedy, expiryBlocks: expiryBlocks + 1 };
  await alice.send("bob", seek(alice, "bob", 1, greedy), seek(alice, "bob", 2, tooLate));
  expect(bob.state.reservations.all()).toMatchObject([{ triesLeft: triesMax, hopsLeft: hopsMax }]);
  expect(story.sent.slice(-2).map(({ kind }) => kind)).toEqual(["route_arrived", "route_none"]);
});

trial(routing.row("The wait for an answer"), "then it asks again", async (waitMs) => {
  const searches = await around(waitMs, async (delayMs) => {
    const story = new Story();
    // Without an announcement, the search has all of its hops.
    story.world.tamper = (_from, _to, message) =>
      message.kind === "route_announce" ? [] : [message];
    const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
    delayMessage(bob, "route_joined", delayMs);
    await alice.pays(carol, 100);
    return story.sent.filter(({ from, kind }) => from === "alice" && kind === "route_seek").length;
  });
  expect(searches).toEqual([1, 2]);
});

trial(routing.row("One payment"), "the payer gives up", async (partsMax, searchesMax) => {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob", { hosts: ["MP"] })];
  for (const link of ["one", "other"]) await story.link(alice, bob, link);
  for (let count = 0; count <= partsMax; count++) await alice.deposit(count ? "one" : "other", 100);
  const { reason } = await alice.pay(await bob.request(100 * partsMax + 1));
  expect(reason).toContain("too many parts. Ask for a smaller request");
  expect(await alice.pays(bob, 100 * partsMax)).toHaveProperty("parts", partsMax);

  const carol = await story.node("carol", { external: namesOf(16) });
  await story.channel(await story.node("dave"), carol, 1_000);
  const start = story.sent.length;
  expect((await alice.pay(await carol.request(100))).reason).toContain("knows no way");
  expect(story.sent.slice(start).filter(({ kind }) => kind === "pay_seek")).toHaveLength(
    searchesMax,
  );
  await story.end();
});
