import { describe, expect, test } from "vitest";
import { UserError } from "../../../src/base/errors.js";
import { GENESIS_HASH } from "../../../src/bitcoin/chain-identity.js";
import { VirtualDisk } from "../../../src/lab/sim/world/virtual-disk.js";
import { encodeIds, encodeTimestamps } from "../../../src/wire/gossip/encoded-lists.js";
import { UNSIGNED } from "../../../src/wire/gossip/signatures.js";
import { gossipRig, idsIn, keyOf } from "./gossip-rig.js";

const DAY_SECONDS = 86_400;
const DAY_MS = 1_000 * DAY_SECONDS;
const SIGNET = { network: "signet" };

const idsUpTo = (count) => Array.from({ length: count }, (_, index) => `${index + 1}x1x0`);
const wholeChannels = (rig, ids) => ids.flatMap((id) => rig.channel(id).whole);
const warningsTo = (peer) => peer.gotOf("warning").map(({ text }) => text);

async function rigKnowing(ids, options = {}) {
  const rig = await gossipRig(options);
  await rig.peer("source").says(...wholeChannels(rig, ids), rig.node("ann"), rig.node("ben"));
  return rig;
}

describe("verifying", () => {
  test.each(["nodeSignature1", "nodeSignature2", "fundingSignature1", "fundingSignature2"])(
    "a channel with a forged %s is refused with a warning",
    async (field) => {
      const rig = await gossipRig();
      const peer = rig.peer("pat");
      await peer.says({ ...rig.channel("1x1x0").announcement, [field]: UNSIGNED });
      expect(rig.ids()).toEqual([]);
      expect(warningsTo(peer)).toEqual([
        "Ignored your channel_announcement for 1x1x0 with a bad signature.",
      ]);
    },
  );

  test("a forged update or node is refused, and does not shut out the true one", async () => {
    const rig = await gossipRig();
    const peer = rig.peer("pat");
    const { announcement, update } = rig.channel("1x1x0");
    await peer.says(
      announcement,
      { ...update(0), ppm: 9 },
      { ...update(0), channelFlags: 1 },
      { ...rig.node("ann"), color: "ffffff" },
      rig.node("ann", { addresses: "017f00" }),
      update(0, { ppm: 5 }),
      rig.node("ann"),
    );
    expect(warningsTo(peer)).toHaveLength(4);
    expect(rig.graph.channel("1x1x0").policies).toMatchObject([{ ppm: 5 }, undefined]);
    expect(rig.graph.node(keyOf("ann")).info.color).toBe("010203");
  });

  test.each([
    ["unfunded", () => undefined],
    ["funded with another script", (coin) => ({ ...coin, script: `0020${"00".repeat(32)}` })],
    ["not deep enough", (coin) => ({ ...coin, confirmations: 3 })],
  ])("a channel that is %s is ignored, with its updates and nodes", async (_, change) => {
    const rig = await gossipRig();
    const [peer, listener] = [rig.peer("pat"), rig.peer("lee")];
    await listener.filters();
    const { whole } = rig.channel("1x1x0");
    rig.coins.set("1x1x0", change(rig.coins.get("1x1x0")));
    await peer.says(...whole, rig.node("ann"));

    expect([...rig.graph.nodes()]).toEqual([]);
    expect(listener.takeGossip()).toEqual([]);
    expect(warningsTo(peer)).toEqual([]);
  });

  test("messages of another chain, out of their time, oversized or private are ignored", async () => {
    const rig = await gossipRig();
    const { announcement, update } = rig.channel("1x1x0");
    const otherChain = { chainHash: GENESIS_HASH.signet };
    await rig
      .peer("pat")
      .says(
        announcement,
        update(0, otherChain),
        update(0, { timestamp: rig.now() + 2 * DAY_SECONDS }),
        update(0, { timestamp: rig.now() - 15 * DAY_SECONDS }),
        update(0, { extra: "00".repeat(200) }),
        update(0, { messageFlags: 3 }),
        rig.channel("2x1x0", undefined, otherChain).announcement,
        rig.channel("3x1x0", ["ann", "ann"]).announcement,
      );
    expect(rig.ids()).toEqual(["1x1x0"]);
    expect(rig.graph.channel("1x1x0").policies).toEqual([undefined, undefined]);
  });

  test("impossible terms, and a feature that we lack, keep payments off a channel", async () => {
    const rig = await gossipRig();
    const { announcement, update } = rig.channel("1x1x0");
    await rig
      .peer("pat")
      .says(
        announcement,
        update(0, { maxMsat: 2n ** 64n - 1n }),
        update(1, { minMsat: 2n, maxMsat: 1n }),
        ...rig.channel("2x1x0", undefined, { features: "04" }).whole,
        ...rig.channel("3x1x0", undefined, { features: "08" }).whole,
      );
    const disabled = (id) => rig.graph.channel(id).policies.map((each) => each.isDisabled);
    expect(rig.ids().flatMap(disabled)).toEqual([true, true, true, true, false, false]);
  });

  test("while the chain is away, a channel and its updates wait", async () => {
    const rig = await gossipRig();
    rig.isChainAway = true;
    await rig.peer("pat").says(...rig.channel("1x1x0").whole);
    await rig.wait(60_000);
    expect(rig.ids()).toEqual([]);

    rig.isChainAway = false;
    await rig.wait(6_000);
    expect(rig.graph.channel("1x1x0").policies).toMatchObject([{ ppm: 0 }, { ppm: 0 }]);
  });
});

describe("relaying", () => {
  test("fields of a later version are verified, and relayed unchanged", async () => {
    const rig = await gossipRig();
    const [peer, listener] = [rig.peer("pat"), rig.peer("lee")];
    await listener.filters();
    const { announcement, update } = rig.channel("1x1x0", undefined, { extra: "c0ffee" });
    const said = [announcement, update(0, { extra: "01" }), rig.node("ann", { extra: "02" })];
    await peer.says(...said, { ...update(1), extra: "03" });
    expect(listener.takeGossip()).toEqual(said);
    expect(warningsTo(peer)).toHaveLength(1);
  });

  test("a peer gets what its filter lets through, and never its own words back", async () => {
    const rig = await gossipRig();
    const [origin, silent, recent, ann] = ["pat", "sam", "ray", "ann"].map((n) => rig.peer(n));
    await origin.filters();
    await ann.filters();
    await recent.filters(rig.now() - 10, 20);
    const old = rig.channel("1x1x0");
    const { announcement, update } = rig.channel("2x1x0");
    const fresh = update(0, { timestamp: rig.now() - 10 });
    await origin.says(
      ...[old.announcement, old.update(0, { timestamp: rig.now() - 11 })],
      ...[announcement, fresh, update(1, { timestamp: rig.now() + 10 })],
      rig.channel("3x1x0").announcement,
      rig.node("ann", { timestamp: 1 }),
    );

    expect(recent.takeGossip()).toEqual([announcement, fresh]);
    expect([origin.takeGossip(), silent.takeGossip()]).toEqual([[], []]);
    expect(ann.gotOf("node_announcement")).toEqual([]);

    await silent.filters();
    expect(silent.takeGossip().map(({ kind, shortId }) => shortId ?? kind)).toEqual([
      ...["1x1x0", "1x1x0", "2x1x0", "2x1x0", "2x1x0"],
      "node_announcement",
    ]);
  });

  test("on a public network it waits a minute, and only the newest update goes", async () => {
    const rig = await gossipRig({ chain: SIGNET });
    const [peer, listener] = [rig.peer("pat"), rig.peer("lee")];
    await listener.filters();
    const { announcement, update } = rig.channel("1x1x0");
    await peer.says(announcement, update(0));
    await rig.wait(59_000);
    const newest = update(0, { ppm: 1 });
    await peer.says(newest);
    expect(listener.takeGossip()).toEqual([]);

    await rig.wait(2_000);
    expect(listener.takeGossip()).toEqual([announcement, newest]);
  });

  test.each([
    [SIGNET, "127.0.0.1", []],
    [SIGNET, "2001:db8::1", [{ host: "2001:db8::1", port: 9735 }]],
    [{ network: "regtest" }, "localhost", [{ host: "localhost", port: 9735 }]],
  ])("our own gossip needs no filter (%o, at %s)", async (chain, host, addresses) => {
    const rig = await gossipRig({ chain, host });
    const early = rig.peer("pat");
    rig.service.onOwnChannel(rig.channel("1x1x0", ["us", "ben"]).whole);
    await rig.wait(61_000);
    const late = rig.peer("lee");
    await rig.quiet();

    for (const peer of [early, late]) {
      const kinds = peer.takeGossip().map(({ kind }) => kind);
      expect(kinds).toEqual(["channel_announcement", "channel_update", "node_announcement"]);
    }
    expect(rig.graph.node(keyOf("us")).info).toMatchObject({ alias: "us", addresses });
  });
});

describe("answering", () => {
  test("a range is answered in the chain's order, by replies that leave no gap", async () => {
    const ids = ["5x2x0", "5x10x0", "5x10x1", "7x1x0", "100x1x0"];
    const known = ["2x1x0", "200x1x0", ...ids].reverse();
    const rig = await rigKnowing(known, { limits: { idsPerReply: 2 } });
    const peer = rig.peer("pat");
    const { chainHash } = rig;
    await peer.says(rig.channel("6x1x0").announcement);
    await peer.says({ kind: "query_channel_range", chainHash, firstHeight: 3, blocks: 197 });

    const replies = peer.gotOf("reply_channel_range");
    expect(replies.flatMap(idsIn)).toEqual(ids);
    expect(replies.map((each) => [each.firstHeight, each.blocks, each.syncComplete])).toEqual([
      [3, 3, 0],
      [5, 3, 0],
      [8, 192, 1],
    ]);
  });

  test("channels are answered with their updates, then each node once, then the end", async () => {
    const rig = await rigKnowing(idsUpTo(3));
    const peer = rig.peer("pat");
    peer.got.length = 0;
    const encodedIds = encodeIds(["1x1x0", "1x1x0", "3x1x0", "9x1x0"]);
    await peer.says({ kind: "query_short_channel_ids", chainHash: rig.chainHash, encodedIds });

    expect(peer.got.slice(0, 6)).toEqual(wholeChannels(rig, ["1x1x0", "3x1x0"]));
    expect(peer.got.slice(6)).toMatchObject([
      { kind: "node_announcement" },
      { kind: "node_announcement" },
      { kind: "reply_short_channel_ids_end", fullInformation: 1 },
    ]);
  });

  test("a query about another chain, or in another encoding, gets an empty answer", async () => {
    const rig = await rigKnowing(["1x1x0"]);
    const peer = rig.peer("pat");
    const chainHash = GENESIS_HASH.signet;
    const most = { firstHeight: 0xffff_ffff, blocks: 0xffff_ffff };
    await peer.says(
      { kind: "query_channel_range", chainHash, firstHeight: 0, blocks: 9 },
      { kind: "query_channel_range", chainHash: rig.chainHash, ...most },
      { kind: "query_short_channel_ids", chainHash, encodedIds: encodeIds(["1x1x0"]) },
      { kind: "query_short_channel_ids", chainHash: rig.chainHash, encodedIds: "01789c" },
    );

    expect(peer.gotOf("reply_channel_range")).toMatchObject([
      { chainHash, encodedIds: "00", syncComplete: 1 },
      { ...most, encodedIds: "00", syncComplete: 1 },
    ]);
    expect(peer.gotOf("reply_short_channel_ids_end").map((m) => m.fullInformation)).toEqual([0, 1]);
    expect(warningsTo(peer)).toEqual([expect.stringContaining("its encoding 1 is unknown")]);
    expect(peer.takeGossip()).toEqual([]);
  });

  test("a peer that does not read is sent only so much, and the rest once it does", async () => {
    const rig = await rigKnowing(idsUpTo(30), { limits: { unreadBytesMax: 5_000 } });
    const peer = rig.peer("pat");
    await peer.lists([]);
    await peer.filters();
    await rig.wait(60_000);
    expect(peer.gotBytes).toBeLessThan(6_000);
    expect(peer.gotOf("query_channel_range").at(-1)).toMatchObject({ blocks: 1 });

    await peer.says({ ...peer.gotOf("query_channel_range").at(-1) });
    expect(peer.gotOf("reply_channel_range"), "its own receipt is not held up").toHaveLength(1);
    for (let receipts = 0; receipts < 5; receipts++) await peer.lists([]);
    expect(peer.takeGossip()).toHaveLength(30 * 3 + 2);
  });
});

describe("asking", () => {
  test("only what is lacking or outdated is asked for, one query at a time", async () => {
    const rig = await rigKnowing(idsUpTo(2), { limits: { idsPerQuery: 2 } });
    const peer = rig.peer("pat");
    const now = rig.now();
    const times = [now, now + 1, now - 15 * DAY_SECONDS, now, now].map((each) => [each, 0]);
    await peer.lists(idsUpTo(5), { encodedTimestamps: encodeTimestamps(times) });
    const asked = () => peer.gotOf("query_short_channel_ids").map(idsIn);
    expect(asked()).toEqual([["2x1x0", "4x1x0"]]);

    await peer.endsAnswer();
    await peer.endsAnswer();
    expect(asked()).toEqual([["2x1x0", "4x1x0"], ["5x1x0"]]);
  });

  test("an update for an unknown channel is asked about, once", async () => {
    const rig = await gossipRig();
    const peer = rig.peer("pat");
    const { update } = rig.channel("1x1x0");
    await peer.says(update(0));
    await peer.endsAnswer();
    await peer.says(update(1));
    expect(peer.gotOf("query_short_channel_ids").map(idsIn)).toEqual([["1x1x0"]]);
  });

  test("two peers are asked for all they have, and one without the feature for nothing", async () => {
    const rig = await gossipRig({ chain: SIGNET });
    const plain = rig.peer("sam", { hasGossipQueries: false });
    const ages = ["pat", "lee", "ray"].map((n) => rig.now() - rig.peer(n).got[0].firstTimestamp);
    expect(ages).toEqual([14 * DAY_SECONDS, 14 * DAY_SECONDS, 3_600]);
    expect(plain.got).toMatchObject([{ firstTimestamp: 0xffff_ffff, rangeSeconds: 0 }]);
  });
});

describe("floods", () => {
  test("channels and nodes stop at their limits, except for our own", async () => {
    const rig = await gossipRig({ limits: { channelsMax: 3, nodesMax: 3 } });
    const owners = ["ann ben", "cat dan", "ann cat", "ben cat", "ann ben"];
    const channels = owners.map((each, at) => rig.channel(`${at + 1}x1x0`, each.split(" ")));
    await rig.peer("pat").says(...channels.flatMap(({ whole }) => whole));
    rig.service.onOwnChannel(rig.channel("9x1x0", ["us", "eve"]).whole);
    await rig.quiet();
    expect(rig.ids()).toEqual(["1x1x0", "3x1x0", "4x1x0", "9x1x0"]);
  });

  test("a peer is held to its rate, while another is served", async () => {
    const rig = await gossipRig({ limits: { messagesPerSecond: 16 } });
    await rig.peer("pat").says(...wholeChannels(rig, idsUpTo(40)));
    await rig.peer("lee").says(...rig.channel("99x1x0").whole);
    expect(rig.ids()).toContain("99x1x0");
    expect(rig.ids().length).toBeLessThan(15);

    await rig.wait(10_000);
    expect(rig.ids()).toHaveLength(41);
  });

  test.each([
    ["its own", { waitingBytesMax: 3_000 }],
    ["the common", { waitingBytesInAllMax: 1_000, waitingBytesAssured: 3_000 }],
  ])("what is beyond %s room is dropped, and then asked for", async (_, limits) => {
    const rig = await gossipRig({ limits });
    const peer = rig.peer("pat", { isAmiko: true });
    await peer.lists([]);
    await peer.says(...wholeChannels(rig, idsUpTo(10)));
    expect(rig.ids()).toEqual(idsUpTo(4));

    expect(peer.gotOf("query_channel_range")).toHaveLength(2);
    await peer.lists(idsUpTo(10));
    await peer.endsAnswer();
    expect(idsIn(peer.gotOf("query_short_channel_ids").at(-1))).toEqual(idsUpTo(10).slice(4));
  });

  test("forgeries use up a peer's rate, get only so many warnings, and leave with it", async () => {
    const rig = await gossipRig();
    const peer = rig.peer("pat");
    const forgeries = Array(100).fill({ ...rig.channel("1x1x0").announcement, extra: "00" });
    await peer.says(...forgeries, ...rig.channel("2x1x0").whole);
    await rig.wait(5_000);
    expect(warningsTo(peer)).toHaveLength(20);

    rig.service.removePeer("pat");
    await rig.wait(60_000);
    expect(rig.ids()).toEqual([]);
  });

  test("queries beyond two at a time are refused, and all of them slow the answers", async () => {
    const rig = await rigKnowing(["1x1x0"]);
    const peer = rig.peer("pat");
    const { chainHash } = rig;
    const query = { kind: "query_channel_range", chainHash, firstHeight: 0, blocks: 9 };
    await peer.says(query, query, query);
    expect(peer.gotOf("reply_channel_range")).toHaveLength(2);
    expect(warningsTo(peer)).toHaveLength(1);

    for (let count = 0; count < 50; count++) await peer.says(query);
    expect(peer.gotOf("reply_channel_range").length).toBeLessThanOrEqual(16);
  });

  test("a peer that has stalled keeps only the newest of what waits for it", async () => {
    const rig = await gossipRig({ limits: { unreadBytesMax: 700, relayedWaitingMax: 2 } });
    const [peer, stalled] = [rig.peer("pat"), rig.peer("lee")];
    await stalled.filters();
    for (const id of idsUpTo(6)) await peer.says(...rig.channel(id).whole);
    for (let receipts = 0; receipts < 6; receipts++) await stalled.lists([]);
    const relayed = stalled.gotOf("channel_announcement").map(({ shortId }) => shortId);
    expect(relayed).toEqual(["1x1x0", "5x1x0", "6x1x0"]);
  });
});

describe("pruning", () => {
  test("after two weeks a silent side is disabled, and a silent channel forgotten", async () => {
    const rig = await rigKnowing(idsUpTo(2));
    const peer = rig.peer("pat");
    await peer.says(rig.channel("3x1x0").announcement);
    await rig.wait(13 * DAY_MS);
    await peer.says(rig.channel("1x1x0").update(1));
    expect(rig.ids()).toEqual(idsUpTo(3));

    await rig.wait(2 * DAY_MS);
    expect(rig.ids()).toEqual(["1x1x0"]);
    expect(rig.graph.channel("1x1x0").policies.map((p) => p.isDisabled)).toEqual([true, false]);
  });

  test("on a public network a spent channel goes within the hour, but not for an outage", async () => {
    const rig = await rigKnowing(idsUpTo(2), { chain: SIGNET });
    rig.coins.delete("1x1x0");
    rig.isChainAway = true;
    await rig.wait(3_700_000);
    expect(rig.ids()).toEqual(idsUpTo(2));

    rig.isChainAway = false;
    await rig.wait(6_000);
    expect(rig.ids()).toEqual(["2x1x0"]);
  });

  /** Ann and Ben's only channel is spent in block 100. */
  async function afterSpend(options) {
    const rig = await gossipRig(options);
    const peer = rig.peer("pat");
    await peer.says(...rig.channel("1x1x0").whole, rig.node("ann"));
    const coin = rig.coins.get("1x1x0");
    rig.coins.delete("1x1x0");
    await rig.reachHeight(100);
    return { rig, peer, coin };
  }

  test("a spent channel is at once out of the graph, of all answers and of the file", async () => {
    const { graphFile } = new VirtualDisk();
    const { rig } = await afterSpend({ graphFile });
    expect([rig.ids(), [...rig.graph.nodes()]]).toEqual([[], []]);
    const asker = rig.peer("lee");
    const { chainHash } = rig;
    await asker.filters();
    await asker.says(
      { kind: "query_channel_range", chainHash, firstHeight: 0, blocks: 1_000 },
      { kind: "query_short_channel_ids", chainHash, encodedIds: encodeIds(["1x1x0"]) },
    );
    await rig.wait(1_000);
    expect(asker.gotOf("reply_channel_range").map(idsIn)).toEqual([[]]);
    expect(asker.takeGossip()).toEqual([]);
    await rig.stop();
    expect((await gossipRig({ graphFile })).ids()).toEqual([]);
  });

  test.each([
    [171, "ann"],
    [172, undefined],
  ])("a splice that is announced at block %i finds the alias %s", async (height, alias) => {
    const { rig, peer } = await afterSpend();
    await rig.reachHeight(height);
    await peer.says(...rig.channel("100x1x0").whole);
    expect(rig.ids()).toEqual(["100x1x0"]);
    expect(rig.graph.node(keyOf("ann")).info?.alias).toBe(alias);
  });

  test("a channel whose spend is undone comes back, with its newest terms", async () => {
    const { rig, peer, coin } = await afterSpend();
    await peer.says(rig.channel("1x1x0").update(0, { timestamp: rig.now() + 1, ppm: 7 }));
    expect(rig.ids()).toEqual([]);
    rig.coins.set("1x1x0", coin);
    await rig.reachHeight(101);
    expect(rig.graph.channel("1x1x0").policies.map(({ ppm }) => ppm)).toEqual([7, 0]);
    expect(rig.graph.node(keyOf("ann")).info.alias).toBe("ann");
  });

  test("another channel can take a spent one's id, after a reorganisation", async () => {
    const { rig, peer } = await afterSpend();
    await peer.says(...rig.channel("1x1x0", ["cat", "dan"]).whole);
    await rig.reachHeight(200);
    expect(rig.graph.node(keyOf("cat")).channels).toMatchObject([{ id: "1x1x0" }]);
  });

  test.each([
    ["a peer's", ["cat", "dan"], (rig, peer, messages) => peer.says(...messages)],
    ["our own", ["us", "dan"], (rig, _, messages) => rig.service.onOwnChannel(messages)],
  ])("%s channel can take an id before we have seen the reorganisation", async (_, ends, tell) => {
    const rig = await gossipRig();
    const peer = rig.peer("pat");
    await peer.says(...rig.channel("1x1x0").whole);
    // Its updates are of the same second as those that they replace.
    await tell(rig, peer, rig.channel("1x1x0", ends).whole);
    await rig.reachHeight(100);
    expect(rig.graph.node(keyOf("dan"))?.channels).toMatchObject([
      { policies: [{ ppm: 0 }, { ppm: 0 }] },
    ]);
    expect(rig.graph.node(keyOf("ann"))).toBeUndefined();
  });

  test("a channel that the chain does not show takes no id from one that it does", async () => {
    const rig = await gossipRig();
    const peer = rig.peer("pat");
    const rival = rig.channel("1x1x0", ["cat", "dan"]).whole;
    await peer.says(...rig.channel("1x1x0").whole);
    await peer.says(...rival);
    expect(rig.graph.node(keyOf("ann"))?.channels).toMatchObject([
      { policies: [{ ppm: 0 }, { ppm: 0 }] },
    ]);
    expect(rig.graph.node(keyOf("dan"))).toBeUndefined();
  });
});

describe("the stored graph", () => {
  async function stored(count, options = {}) {
    const disk = new VirtualDisk();
    const first = await rigKnowing(idsUpTo(count), { ...options, graphFile: disk.graphFile });
    await first.stop();
    const again = (more = {}) =>
      gossipRig({ graphFile: disk.graphFile, coins: first.coins, ...more });
    return { disk, first, again };
  }

  test("it comes back whole, without what was spent meanwhile, and can be served", async () => {
    const { disk, first, again } = await stored(100);
    expect(disk.graphBlocks).toHaveLength(3);
    first.coins.delete("100x1x0");
    const rig = await again();
    expect([...rig.graph.channels()].at(0).policies).toEqual(first.graph.channel("1x1x0").policies);
    await rig.quiet();
    expect(rig.ids()).toEqual(idsUpTo(99));

    const peer = rig.peer("pat");
    await peer.filters();
    expect(peer.takeGossip().slice(0, 3)).toEqual(rig.channel("1x1x0").whole);
    expect(rig.graph.node(keyOf("ben")).info.alias).toBe("ben");
  });

  test.each([
    ["damaged", (blocks) => (blocks[2] = blocks[2].subarray(0, 50))],
    ["of another chain", () => {}, { chain: { network: "regtest", dummyId: "ab".repeat(16) } }],
  ])("a file that is %s is dropped", async (reason, spoil, options?) => {
    const { disk, again } = await stored(100);
    spoil(disk.graphBlocks);
    const rig = await again(options);
    expect([...rig.graph.nodes()]).toEqual([]);
    expect(rig.logs).toEqual([expect.stringMatching(`${reason}.* learned again`)]);
    expect(disk.graphBlocks).toBeUndefined();
  });

  test("there is none without gossip, and a disk that refuses it is reported once", async () => {
    let writes = 0;
    const write = () => Promise.reject(new UserError(`The disk is full (${++writes}).`));
    const rig = await gossipRig({ graphFile: { exists: () => false, write } });
    const peer = rig.peer("pat");
    await rig.wait(60_000);
    expect(writes).toBe(0);

    for (const id of idsUpTo(2)) {
      await peer.says(...rig.channel(id).whole);
      await rig.wait(60_000);
    }
    expect([writes, rig.ids()]).toEqual([2, idsUpTo(2)]);
    expect(rig.logs).toEqual(["warn: The graph is not saved. The disk is full (1)."]);
  });
});
