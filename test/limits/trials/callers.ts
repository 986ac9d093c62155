// Connections, and the payers that come by them.
import { expect, vi } from "vitest";
import { UNLISTED } from "../../../src/wire/endpoint.js";
import { NODE_FEATURES } from "../../../src/wire/features.js";
import { Story } from "../../support/story.js";
import { manualPage } from "../page.js";
import {
  around,
  askAbout,
  expectToGoOn,
  idOf,
  line,
  MARGIN_MS,
  switchboard,
  times,
} from "../scenes.js";
import { trial } from "../trial.js";

const { row } = manualPage("reference/limits.md");

const lastHeard = (call) => call.heard.at(-1);

trial(row("Time to say what a connection is for"), "a later word is lost", async (limitMs) => {
  const { story, alice, bob } = await line();
  const call = switchboard(story);
  const url = await bob.request(100);
  const outcomes = await around(limitMs, async (delayMs) => {
    const caller = call(bob);
    await story.wait(delayMs);
    caller.send(askAbout(url));
    await story.quiet();
    return [caller.isOpen, lastHeard(caller).kind];
  });
  expect(outcomes).toEqual([
    [true, "pay_offer"],
    [false, "init"],
  ]);
  await expectToGoOn(alice, bob);
});

trial(row("Its features"), "a caller with more is told why", async (bytesMax) => {
  const { story, alice, bob } = await line();
  const call = switchboard(story);
  const ask = askAbout(await bob.request(100));
  for (const field of ["features", "globalFeatures"]) {
    const [most, more] = [bytesMax, bytesMax + 1].map((bytes) =>
      call(bob, { [field]: NODE_FEATURES.padStart(2 * bytes, "0") }, ask),
    );
    await story.quiet();
    expect([lastHeard(most).kind, more.isOpen]).toEqual(["pay_offer", false]);
    expect(lastHeard(more).text).toContain(`its features take over ${bytesMax} bytes`);
  }
  await expectToGoOn(alice, bob);
});

trial(row("News of a link that keeps breaking"), "it floods no prompt", async (newsMax) => {
  const { story, alice, bob } = await line();
  const counts = [];
  for (let round = 0; round < newsMax + 2; round++) {
    await bob.restart();
    await story.quiet();
    counts.push(alice.said.match(/It comes back by itself/g).length);
  }
  expect(counts.slice(-4)).toEqual([newsMax - 1, newsMax, newsMax, newsMax]);
  await expectToGoOn(alice, bob);
});

trial(
  row("Times that a request or an invoice is tried"),
  "a request wears out",
  async (triesMax) => {
    const { story, alice, bob } = await line();
    const call = switchboard(story);
    const url = await bob.request(100);
    times(triesMax - 1, () => call(bob, {}, askAbout(url)));
    await story.quiet();
    expect((await alice.run("pay", { url }, async () => false)).reason).toBe("You declined it.");
    await expect(alice.pay(url)).rejects.toThrow("opened too many times. Ask the payee for a new");
    await expectToGoOn(alice, bob);
  },
);

trial(row("Payers at once"), "one more gets in once another leaves", async (payersMax) => {
  const { story, alice, bob } = await line();
  const call = switchboard(story);
  const callers = [];
  while (callers.length < payersMax) {
    const ask = askAbout(await bob.request(100));
    callers.push(...times(Math.min(50, payersMax - callers.length), () => call(bob, {}, ask)));
  }
  await story.quiet();
  expect(callers.filter((each) => lastHeard(each).kind === "pay_offer")).toHaveLength(payersMax);

  await expect(alice.pays(bob, 100)).rejects.toThrow("more payers than it can serve. Pay again");
  callers[0].hangUp();
  await expectToGoOn(alice, bob);
  expect([bob.state.payeeCalls.size, bob.state.connections.size]).toEqual([0, 1]);
});

trial(row("Time at the payer's question"), "a later yes pays nothing", async (limitMs) => {
  const { story, alice, bob } = await line();
  const outcomes = await around(limitMs, async (delayMs) => {
    const slowYes = () => story.world.sleep(delayMs).then(() => true);
    return alice.run("pay", { url: await bob.request(100) }, slowYes);
  });
  expect(outcomes).toMatchObject([
    { status: "committed" },
    { status: "cancelled", reason: "The payee stopped waiting. Pay again." },
  ]);
  await expectToGoOn(alice, bob);
});

trial(
  row("An attempt, from the payer's yes"),
  "then the request is free for another payer",
  async (limitMs, searchesMax) => {
    const { story, alice, bob } = await line();
    const call = switchboard(story);
    const url = await bob.request(100);
    const stalled = call(bob, {}, askAbout(url, true));
    await story.wait(limitMs - MARGIN_MS);
    expect((await alice.pay(url)).reason).toContain("Someone else is paying");
    await story.wait(2 * MARGIN_MS);
    expect(lastHeard(stalled)).toEqual({ kind: "pay_abort", reason: "timeout" });

    const seeker = call(bob, {}, askAbout(url, true));
    await story.quiet();
    const seek = { meetingPoint: 0, amountMsat: 1n, payerProofHash: idOf(0), isDirect: true };
    times(searchesMax + 1, () => seeker.send({ kind: "pay_seek", ...seek }));
    await story.quiet();
    expect(seeker.heard.filter(({ kind }) => kind === "pay_half")).toHaveLength(searchesMax);
    expect([seeker.isOpen, bob.state.reservations.size]).toEqual([false, 0]);
    expect(await alice.pay(url)).toMatchObject({ status: "committed" });
    await story.end();
  },
);

trial(row("Events that wait for their turn"), "reading goes on afterwards", async (eventsMax) => {
  const story = new Story();
  const { network } = story.world;
  const plugIn = network.plugIn.bind(network);
  const setPaused = vi.fn();
  network.plugIn = (...station) => ({ ...plugIn(...station), setPaused });
  const { sim } = await story.node("alice");
  async function pausesAmong(events) {
    await story.quiet();
    await story.world.complete(Promise.all(times(events, () => sim.runtime.perform(() => {}))));
    await story.quiet();
    return setPaused.mock.calls.flat();
  }
  expect(await pausesAmong(eventsMax)).toEqual([]);
  expect(await pausesAmong(eventsMax + 1)).toEqual([true, false]);
});

const GUESTS = row("Callers by key that have no funded channel");
const CONNECT = { kind: "link_connect", callback: { host: "caller", port: 1 } };

trial(GUESTS, "the oldest makes way, and they leave nothing behind", async (guestsMax) => {
  const { story, alice, bob } = await line();
  const carol = await story.node("carol");
  const guests = [];
  for (let count = 0; count < guestsMax; count++) {
    guests.push(switchboard(story, `caller-${count}`)(bob, {}, CONNECT));
    await story.quiet();
  }
  expect(guests.filter(({ isOpen }) => isOpen)).toHaveLength(guestsMax);
  await carol.connect(bob);
  await story.quiet();
  expect(guests.filter(({ isOpen }) => !isOpen)).toEqual([guests[0]]);

  for (const guest of guests) guest.hangUp();
  await story.quiet();
  expect([bob.state.links.size, bob.state.linkStatuses.size]).toEqual([2, 2]);
  await expectToGoOn(alice, bob);
});

trial(row("Private nodes that call only for gossip"), "the next is refused", async (readersMax) => {
  const { story, alice, bob } = await line();
  const greeting = { kind: "link_connect", callback: UNLISTED };
  const readers = [];
  for (let count = 0; count <= readersMax; count++) {
    readers.push(switchboard(story, `reader-${count}`)(bob, {}, greeting));
    await story.quiet();
  }
  expect(readers.filter(({ isOpen }) => !isOpen)).toEqual([readers.at(-1)]);
  expect(bob.state.links.size).toBe(1);
  for (const reader of readers) reader.hangUp();
  await expectToGoOn(alice, bob);
});

trial(GUESTS, "one address pushes out only its own", async (guestsMax, perAddressMax) => {
  const { story, bob } = await line();
  const carol = await story.node("carol");
  await carol.connect(bob);
  const call = switchboard(story);
  const guests = times(guestsMax, () => call(bob, {}, CONNECT));
  await story.quiet();
  expect(guests.filter(({ isOpen }) => isOpen)).toHaveLength(perAddressMax);
  expect(carol.said).not.toContain("is down");
});

trial(GUESTS, "those with a channel keep their places", async (_guestsMax, perAddressMax) => {
  const { story, bob } = await line();
  const neighbour = (number) => story.node(`guest-${number}`, { host: `2001:db8::${number + 1}` });
  for (let number = 0; number < perAddressMax; number++) {
    const guest = await neighbour(number);
    await guest.connect(bob, { name: "bob" });
    await guest.deposit("bob", 1_000);
  }
  const late = await neighbour(perAddressMax);
  await expect(late.connect(bob)).rejects.toThrow("too many callers without a channel. Try");
  await (await story.node("carol")).connect(bob);
  expect(bob.state.channels.size).toBe(1 + perAddressMax);
});
