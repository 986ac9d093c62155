import { expect, test } from "vitest";
import { HOUR_MS } from "../../../../src/base/times.js";
import { VirtualDisk } from "../../../../src/lab/sim/world/virtual-disk.js";
import { encodeIds } from "../../../../src/wire/gossip/encoded-lists.js";
import { gossipRig, idsIn, keyOf } from "../gossip-rig.js";

const MINUTE_MS = 60_000;
const idOf = ({ announcement }) => announcement.shortId;

async function polling(chosen, options = {}) {
  const rig = await gossipRig({ canCheck: false, chosen, ...options });
  const peers = [];

  /** A peer that answers our queries from its `channels`, whenever `settle` lets it. */
  function join(name, channels, rangeFields = {}) {
    const peer = Object.assign(rig.peer(name), { channels, rangeFields, answered: 0 });
    peers.push(peer);
    return peer;
  }
  async function answer(peer, query) {
    if (query.kind === "query_channel_range")
      await peer.lists(peer.channels.map(idOf), peer.rangeFields);
    if (query.kind !== "query_short_channel_ids") return;
    const asked = peer.channels.filter((each) => idsIn(query).includes(idOf(each)));
    await peer.says(...asked.flatMap(({ whole }) => whole));
    await peer.endsAnswer();
  }
  async function settle(waitMs = 2_000) {
    await rig.wait(waitMs);
    for (let turn = 0; peers.some(({ got, answered }) => answered < got.length); turn++) {
      expect(turn, "the queries never end").toBeLessThan(100);
      for (const peer of peers)
        if (peer.answered < peer.got.length) await answer(peer, peer.got[peer.answered++]);
    }
  }
  const contents = () =>
    Object.fromEntries(
      [...rig.graph.channels()].map(({ id, ends, policies }) => [
        id,
        { keys: ends.map(({ key }) => key), rates: policies.map((each) => each?.ppm) },
      ]),
    );
  const [one, two] = [rig.channel("1x1x0"), rig.channel("2x1x0", ["ben", "cat"])];
  const truth = {
    "1x1x0": { keys: ["ann", "ben"].map(keyOf).sort(), rates: [0, 0] },
    "2x1x0": { keys: ["ben", "cat"].map(keyOf).sort(), rates: [0, 0] },
  };
  const madeUp = rig.channel("7x7x0", ["eve", "ann's double"]);
  const stolenId = rig.channel("1x1x0", ["eve", "ann's double"]);
  return Object.assign(rig, { join, settle, contents, one, two, truth, madeUp, stolenId });
}

const LIES = {
  "adds a channel": ({ one, two, madeUp }) => [one, two, madeUp],
  "hides them all": () => [],
  "signs a real id with its own keys": ({ stolenId, two }) => [stolenId, two],
  "holds back the updates": ({ one, two }) =>
    [one, two].map((each) => ({ ...each, whole: [each.announcement] })),
  "spoils the signatures": ({ one, two }) =>
    [one, two].map((each) => ({
      ...each,
      whole: each.whole.map((message) => ({ ...message, nodeSignature1: "11".repeat(64), ppm: 9 })),
    })),
};
const ORDERS = ["L h h", "h L h", "h h L", "L L h h h", "h L h L h"];

test.each(Object.keys(LIES).flatMap((lie) => ORDERS.map((order) => [lie, order])))(
  "a minority that %s changes nothing, in the order %s",
  async (lie, order) => {
    const names = order.split(" ").map((kind, position) => kind + position);
    const rig = await polling(names);
    for (const name of names) {
      rig.join(name, name.startsWith("L") ? LIES[lie](rig) : [rig.one, rig.two]);
      await rig.settle();
      // Not even for a moment.
      for (const [id, { keys }] of Object.entries(rig.contents()))
        expect(keys).toEqual(rig.truth[id]?.keys);
    }
    expect(rig.contents()).toEqual(rig.truth);
    await rig.settle(HOUR_MS);
    expect(rig.contents()).toEqual(rig.truth);
  },
);

const CALLER = { guestOrigin: "192.0.2.9" };
const ITS_ADDRESS = { remote: { name: "", endpoint: { host: "192.0.2.9", port: 4321 } } };

test.each([
  ["of other software", { ...CALLER, isGuest: true }],
  ["that have left their address", { ...CALLER, ...ITS_ADDRESS, isGuest: true }],
  ["that have funded a channel", { ...CALLER, ...ITS_ADDRESS }],
])("callers %s have no vote, however many they are, and are not asked", async (_, fields) => {
  const rig = await polling(["friend"]);
  const callers = ["a", "b", "c"].map((name) => {
    rig.link(name, fields);
    return rig.join(name, [rig.madeUp]);
  });
  for (const caller of callers) await caller.says(...rig.madeUp.whole);
  rig.join("friend", [rig.one, rig.two]);
  await rig.settle();
  expect(rig.contents()).toEqual(rig.truth);
  expect(rig.graph.origins.voters).toEqual(["friend"]);
  expect(callers[0].gotOf("query_channel_range")).toEqual([]);
});

test("one peer is believed, of two both must agree, and a third undoes the first one's lies", async () => {
  const rig = await polling(["liar"]);
  rig.join("liar", [rig.stolenId, rig.madeUp]);
  await rig.settle();
  expect(rig.ids()).toEqual(["1x1x0", "7x7x0"]);

  rig.choose("second");
  rig.join("second", [rig.one, rig.two]);
  await rig.settle();
  expect(rig.ids()).toEqual(["1x1x0"]);

  rig.choose("third");
  rig.join("third", [rig.one, rig.two]);
  await rig.settle();
  await rig.settle();
  expect(rig.contents()).toEqual(rig.truth);
});

test("a closed channel leaves within the hour, though a minority goes on listing it", async () => {
  const rig = await polling(["a", "b", "c"], { chain: { network: "signet" } });
  const [a, b] = ["a", "b", "c"].map((name) => rig.join(name, [rig.one, rig.two]));
  await rig.settle();
  a.channels = [rig.two];
  await rig.settle(HOUR_MS);
  expect(rig.ids()).toHaveLength(2);
  b.channels = [rig.two];
  await rig.settle(HOUR_MS);
  expect(rig.ids()).toEqual(["2x1x0"]);
});

test("peers that have just left keep their seats for an hour", async () => {
  const rig = await polling(["liar", "a", "b"]);
  const [liar] = ["liar", "a", "b"].map((name) => rig.join(name, [rig.one, rig.two]));
  await rig.settle();
  for (const name of ["a", "b"]) rig.service.removePeer(name);
  liar.channels = [rig.madeUp];
  await rig.reachHeight(10);
  await rig.settle(50 * MINUTE_MS);
  expect(rig.contents()).toEqual(rig.truth);
  await rig.settle(11 * MINUTE_MS);
  expect(rig.graph.origins.voters).toEqual(["liar"]);
});

test("a peer that is away, is mute, or keeps no whole graph does not hold up the vote", async () => {
  const rig = await polling(["away", "mute", "light", "phone", "full"]);
  rig.peer("mute");
  rig.peer("phone", { hasGossipQueries: false });
  rig.join("light", [], { syncComplete: 0 });
  rig.join("full", [rig.one, rig.two]);
  await rig.settle();
  expect(rig.ids()).toEqual([]);
  await rig.settle(6 * MINUTE_MS);
  expect(rig.graph.origins.voters).toEqual(["full"]);
  expect(rig.contents()).toEqual(rig.truth);
});

test("five peers vote at most, and each can make us remember only so much", async () => {
  const names = [..."abcdefg"];
  const rig = await polling(names, { limits: { channelsMax: 2 } });
  const channels = ["1x1x0", "2x1x0", "3x1x0"].map((id) => rig.channel(id));
  const peers = names.map((name) => rig.join(name, channels));
  await rig.settle();
  expect(rig.graph.origins.voters).toEqual([..."abcde"]);
  expect(peers[6].gotOf("query_channel_range")).toEqual([]);
  expect(rig.ids()).toHaveLength(2);
});

test("what peers have reported is not passed on, and its size is only guessed", async () => {
  const rig = await polling(["a"]);
  const asker = rig.peer("asker", { isAmiko: true });
  await asker.filters();
  const a = rig.join("a", [rig.one]);
  await rig.settle();
  await a.says(rig.node("ann"));
  expect(rig.graph.channel("1x1x0")).toMatchObject({
    source: "peers",
    isCapacityGuessed: true,
    capacityMsat: 1_000_000n,
  });
  expect(rig.graph.node(keyOf("ann")).info.alias).toBe("ann");

  const { chainHash } = rig;
  await asker.filters();
  await asker.says(
    { kind: "query_channel_range", chainHash, firstHeight: 0, blocks: 1_000 },
    { kind: "query_short_channel_ids", chainHash, encodedIds: encodeIds(["1x1x0"]) },
  );
  await rig.wait(MINUTE_MS);
  expect(asker.gotOf("reply_channel_range")).toMatchObject([
    { encodedIds: encodeIds([]), syncComplete: 0 },
  ]);
  expect(asker.takeGossip()).toEqual([]);
});

test("not even all peers can give this node a channel, or take one of its ids", async () => {
  const rig = await polling(["a"]);
  rig.state.shortIds.put("1x1x0", { channelId: "00" });
  rig.join("a", [rig.one, rig.channel("5x1x0", ["us", "ann"]), rig.two]);
  await rig.settle();
  expect(rig.ids()).toEqual(["2x1x0"]);
});

test("a restart keeps the reported channels, but not once the node can check them", async () => {
  const { graphFile } = new VirtualDisk();
  const first = await polling(["a", "b"], { graphFile });
  for (const name of "ab") first.join(name, [first.one, first.two]);
  await first.settle();
  await first.stop();

  const second = await polling(["a", "b"], { graphFile });
  expect(second.contents()).toEqual(first.truth);
  const a = second.join("a", [second.one, second.two]);
  await second.settle();
  expect(a.gotOf("query_short_channel_ids")).toEqual([]);
  expect((await gossipRig({ graphFile })).ids()).toEqual([]);
});

test("what a node checked before it gave up its bitcoind is put to the vote", async () => {
  const { graphFile } = new VirtualDisk();
  const full = await gossipRig({ graphFile });
  await full.peer("a").says(...full.channel("1x1x0").whole, ...full.channel("3x1x0").whole);
  await full.stop();

  const rig = await polling(["a"], { graphFile });
  expect([...rig.graph.channels()].map(({ source }) => source)).toEqual(["peers", "peers"]);
  rig.join("a", [rig.one, rig.two]);
  await rig.settle();
  expect(rig.contents()).toEqual(rig.truth);
});
