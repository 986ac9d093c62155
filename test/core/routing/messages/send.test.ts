import { expect, test } from "vitest";
import { ownMessagePaths } from "../../../../src/core/routing/messages/own-paths.js";
import { blindPath } from "../../../../src/wire/blinding/blinding.js";
import { collect, hopsSince, note, sendNote } from "../../../support/messages.js";
import { publicNetwork, shortId } from "../../../support/onions.js";
import { Story } from "../../../support/story.js";

const SESSION_KEY = "41".repeat(32);
const NAMES = ["alice", "bob", "carol", "dave", "erin"];
const publicLine = (names) =>
  publicNetwork(names.slice(1).map((name, index) => [names[index], name, 100_000]));
const stored = (story) => story.world.nodes.map(({ disk }) => disk.ports(() => {}).store.load());

/** Asks, and has the one who is asked answer. Gives the hops of both ways. */
async function askAndAnswer(asker, asked, destination = asked.key) {
  const { story } = asker;
  const [arrived, start] = [collect("messageArrived"), story.sent.length];
  expect(await sendNote(asker, destination, { replyPathId: "abcd" })).toBe(true);
  expect(arrived).toMatchObject([{ at: asked.name, content: note() }]);
  expect(await sendNote(asked, arrived[0].replyPath, { content: note("01") })).toBe(true);
  expect(arrived.slice(1)).toMatchObject([{ at: asker.name, content: note("01"), pathId: "abcd" }]);
  return hopsSince(story, start).join(" ");
}

test("a peer is asked directly, with or without a channel", async () => {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  await alice.connect(bob);
  await story.quiet();
  expect(await askAndAnswer(alice, bob)).toBe("alice>bob bob>alice");
});

test("a message goes by the graph, its answer comes back the same way, and neither is stored or logged", async () => {
  const { story, alice, dave } = await publicLine(NAMES.slice(0, 4));
  let commits = 0;
  story.world.observers.add({ onCommitted: () => void commits++ });
  const [before, lines] = [stored(story), story.logs.length];
  expect(await askAndAnswer(alice, dave)).toBe(
    "alice>bob bob>carol carol>dave dave>carol carol>bob bob>alice",
  );
  expect([stored(story), commits, story.logs.length]).toEqual([before, 0, lines]);
  await story.end();
});

test("over IOU channels, which no graph shows, a lead-in finds the way and names no node on it", async () => {
  const story = new Story();
  const [alice, , carol, dave, erin] = await story.line(NAMES);
  const [path] = await erin.perform((step) => ownMessagePaths(step, "0123"));
  expect(path.introduction).toBe(dave.key);
  expect(await askAndAnswer(alice, erin, path)).toBe(
    "alice>bob bob>carol carol>dave dave>erin erin>dave dave>carol carol>bob bob>alice",
  );
  const heard = story.sent.filter(({ to, kind }) => to === "alice" && kind === "lead_answer");
  expect(heard).toHaveLength(1);
  expect(JSON.stringify(heard, (_, each) => (typeof each === "bigint" ? 0 : each))).not.toContain(
    carol.key,
  );
  await story.end();
  expect(story.world.nodes.map(({ state }) => state.leadInSearches.size)).toEqual([0, 0, 0, 0, 0]);
});

test("the reply needs no search of its own, so a node that has no lead-ins can answer", async () => {
  const story = new Story();
  const [alice, , , dave, erin] = await story.line(NAMES);
  const [path] = await erin.perform((step) => ownMessagePaths(step, "0123"));
  const arrived = collect("messageArrived");
  await sendNote(alice, path, { replyPathId: "abcd" });
  expect(arrived[0].replyPath.introduction).toBe(dave.key);
  const start = story.sent.length;
  await sendNote(erin, arrived[0].replyPath);
  expect(arrived[1]).toMatchObject({ at: "alice", pathId: "abcd" });
  expect(story.sent.slice(start).map(({ kind }) => kind)).not.toContain("lead_seek");
});

test("a search in a ring ends at once if nobody has the node as its peer", async () => {
  const story = new Story();
  const people = await story.line(NAMES.slice(0, 4));
  await story.channel(people[3], people[0], 1_000);
  const [hermit, undelivered] = [await story.node("hermit"), collect("messageUndelivered")];
  const startMs = story.world.schedule.nowMs;
  await sendNote(people[0], hermit.key);
  expect(undelivered).toMatchObject([{ at: "alice", message: { content: note() } }]);
  expect(story.world.schedule.nowMs - startMs).toBeLessThan(1_000);
  expect(await sendNote(hermit, people[0].key)).toBe(false);
});

test("a node to which no peer leads is called at its announced address, and neither keeps a link", async () => {
  const { story, alice, bob, carol } = await publicLine(NAMES.slice(0, 3));
  const { info } = alice.state.graph.node(carol.key);
  alice.state.graph.setNodeInfo(carol.key, { ...info, addresses: [carol.sim.config.endpoint] });
  bob.crash();
  await story.quiet();
  expect(await askAndAnswer(alice, carol)).toBe("alice>carol carol>alice");
  await story.wait(61_000);
  for (const { state } of [alice, carol]) {
    expect(state.links.size).toBe(1);
    expect(state.connections.all().filter(({ role }) => role.kind !== "dialing")).toEqual([]);
  }
});

test("a path may name its first node and its next hops by channel", async () => {
  const { story, alice, bob, carol } = await publicLine(NAMES.slice(0, 3));
  const arrived = collect("messageArrived");
  const shortChannelId = shortId(bob, "carol");
  const hops = [
    { key: bob.key, data: { shortChannelId } },
    { key: carol.key, data: {} },
  ];
  const introduction = { shortChannelId, end: bob.key < carol.key ? 0 : 1 };
  await sendNote(alice, { ...blindPath(hops, SESSION_KEY), introduction });
  await sendNote(bob, { ...blindPath(hops, SESSION_KEY), introduction });
  expect(arrived.map(({ at }) => at)).toEqual(["carol", "carol"]);
  const unknown = { shortChannelId: "9x9x9", end: 0 };
  expect(await sendNote(alice, { ...blindPath(hops, SESSION_KEY), introduction: unknown })).toBe(
    false,
  );
  await story.end();
});

test("a path id is believed only by the node that made it", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(NAMES.slice(0, 2));
  const arrived = collect("messageArrived");
  for (const pathId of ["", "0123", `${"00".repeat(16)}0123`])
    await sendNote(alice, blindPath([{ key: bob.key, data: { pathId } }], SESSION_KEY));
  expect(arrived).toEqual([]);

  const [path] = await bob.perform((step) => ownMessagePaths(step, "0123"));
  await bob.restart();
  await story.wait(5_000);
  await sendNote(alice, path);
  await sendNote(alice, bob.key);
  expect(arrived.map(({ pathId }) => pathId)).toEqual(["0123", undefined]);
});

test("a message has one of two sizes, and one that fits neither is not sent", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(NAMES.slice(0, 2));
  const arrived = collect("messageArrived");
  for (const bytes of [1, 1_200, 1_300, 32_000, 33_000])
    await sendNote(alice, bob.key, { content: note("ee".repeat(bytes)) });
  expect(arrived.map(({ content }) => content.bytes.length / 2)).toEqual([1, 1_200, 1_300, 32_000]);
  const sizes = story.sent
    .filter(({ kind }) => kind === "onion_message")
    .map(({ onion }) => onion.length / 2);
  expect(sizes).toEqual([1_366, 1_366, 32_834, 32_834]);
});
