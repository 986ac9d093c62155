import { expect, test } from "vitest";
import { distanceTo } from "../../../../src/core/routing/meeting-point/announcement.js";
import { signedAnnouncement } from "../../../../src/wire/signed.js";
import { Story } from "../../../support/story.js";

const DAY_MS = 86_400_000;
const distances = (people) => people.map(({ state }) => distanceTo(state, { name: "MP" }));
const count = (story, kind) => story.sent.filter((each) => each.kind === kind).length;

function announcementBy(story, person, name, secondsLater = 0) {
  const { publicKey: key, privateKey } = person.sim.config;
  const number = Math.floor(story.world.schedule.nowMs / 1_000) + secondsLater;
  const signature = signedAnnouncement.sign({ name, number }, privateKey);
  return { name, key, number, signature, distance: 0 };
}

const announce = (...announcements) => ({ kind: "route_announce", announcements });

test("distances follow links as they come and go, and a host that has gone is forgotten", async () => {
  const story = new Story();
  const people = await story.line(["a", "b", "c", "host"]);
  const [a, b, c, host] = people;
  await story.wait(2_000);
  expect(distances(people)).toEqual([3, 2, 1, 0]);

  await story.link(a, host);
  await story.wait(2_000);
  expect(distances(people), "a link without a channel is no way").toEqual([3, 2, 1, 0]);
  await a.deposit("host", 1_000);
  await story.channel(a, c, 1_000);
  await story.wait(2_000);
  expect(distances(people)).toEqual([1, 2, 1, 0]);

  story.cut(c, host);
  await story.wait(2_000);
  expect(distances(people)).toEqual([1, 2, 2, 0]);

  host.crash();
  await story.wait(20_000);
  expect([a, b, c].map(({ state }) => state.announcements.size)).toEqual([0, 0, 0]);
  await host.start();
  await story.wait(2_000);
  expect(distances(people)).toEqual([1, 2, 2, 0]);
});

test("a quiet network sends nothing but a daily renewal, which keeps it alive", async () => {
  const story = new Story();
  const people = await story.line(["a", "b", "host"]);
  await story.wait(2_000);
  const before = count(story, "route_announce");
  await story.wait(DAY_MS / 2);
  expect(count(story, "route_announce")).toBe(before);
  await story.wait(20 * DAY_MS);
  expect(distances(people)).toEqual([2, 1, 0]);
});

test("an announcement that its host does not renew dies after two weeks", async () => {
  const story = new Story();
  const [a, b] = await story.line(["a", "b"]);
  const gone = announcementBy(story, await story.node("gone"), "old");
  await b.send("a", announce(gone));
  await story.wait(13 * DAY_MS);
  expect(distanceTo(a.state, { name: "old" })).toBe(1);
  await story.wait(3 * DAY_MS);
  await b.send("a", announce(gone));
  await story.wait(1_000);
  expect(distanceTo(a.state, { name: "old" })).toBeUndefined();
});

test("an announcement in another's name is not believed", async () => {
  const story = new Story();
  const [a, b] = await story.line(["a", "b"]);
  const key = (await story.node("bank")).sim.config.publicKey;
  await b.send("a", announce({ ...announcementBy(story, b, "bank"), key }));
  expect(a.state.announcements.get(`bank#${key}`)).toBeUndefined();
  expect(a.said).toMatch(/false signature/);
});

test("a flood of meeting points is cut off, and pushes out none that are known or wanted", async () => {
  const story = new Story();
  const a = await story.node("a", { external: ["wanted"] });
  const [host, flooder] = [
    await story.node("host", { hosts: ["MP"] }),
    await story.node("flooder"),
  ];
  await story.channel(a, host, 1_000);
  await story.channel(a, flooder, 1_000);
  await story.wait(2_000);

  const flood = Array.from({ length: 320 }, (_, n) => announcementBy(story, flooder, `fake ${n}`));
  await flooder.send("a", announce(...flood));
  await host.run("makemeetingpoint", { name: "wanted" });
  await story.wait(2_000);
  expect(a.state.announcements.size).toBe(257);
  expect(["MP", "wanted"].map((name) => distanceTo(a.state, { name }))).toEqual([1, 1]);
});

test("a neighbour's flapping reaches the others at most five times a second", async () => {
  const story = new Story();
  const [, b, c] = await story.line(["a", "b", "c"]);
  await story.wait(2_000);
  const own = announcementBy(story, c, "MP");
  const [startMs, start] = [story.world.schedule.nowMs, story.sent.length];
  for (let round = 0; round < 150; round += 1) {
    await c.send("b", announce({ ...own, distance: round % 7, number: own.number + round }));
  }
  const seconds = (story.world.schedule.nowMs - startMs) / 1_000;
  const relayed = story.sent.slice(start).filter(({ from, to }) => from === b.name && to === "a");
  expect(relayed.length).toBeGreaterThan(0);
  expect(relayed.length).toBeLessThanOrEqual(5 * seconds);

  await c.send("b", ...Array(200).fill(announce(own)));
  expect(b.said).toMatch(/announcements too fast/);
});
