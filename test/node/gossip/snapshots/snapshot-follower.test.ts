import { expect, test } from "vitest";
import { UserError } from "../../../../src/base/errors.js";
import { DAY_MS, DAY_SECONDS, HOUR_MS } from "../../../../src/base/times.js";
import { GENESIS_HASH } from "../../../../src/bitcoin/chain-identity.js";
import { keepAddressesOfGraph } from "../../../../src/core/peers/announced-addresses.js";
import { hintsBeyond } from "../../../../src/core/routing/onion/target.js";
import { VirtualDisk } from "../../../../src/lab/sim/world/virtual-disk.js";
import { encodeIds } from "../../../../src/wire/gossip/encoded-lists.js";
import { describeWith, sharedPath } from "../../../support/outside.js";
import { bytesOfSnapshot, ldkVectors, madeUpSnapshot, TERMS } from "../../../support/snapshots.js";
import { gossipRig, idsIn, keyOf } from "../gossip-rig.js";

/** A rig whose source gives what `serve` was last given, once. */
async function following({ name = "the source", ...options } = {}) {
  const asked = [];
  let next;
  const fetch = async (sinceSeconds) => {
    asked.push(sinceSeconds);
    const answer = next;
    next = undefined;
    if (answer instanceof Error) throw answer;
    return answer;
  };
  const graphSnapshots = {
    name,
    isLocal: false,
    refreshMs: HOUR_MS,
    fetch,
    forget() {},
    close() {},
  };
  const rig = await gossipRig({ canCheck: false, graphSnapshots, ...options });
  await rig.quiet();
  async function serveBytes(bytes, isKnownWhole = false) {
    next = bytes instanceof Error ? bytes : { bytes, isKnownWhole };
    await rig.wait(HOUR_MS);
    await rig.quiet();
  }
  /** Channels are `[id, owner, owner]`. Each has both updates, unless `more` says otherwise. */
  function serve(listed, { isKnownWhole = false, ...more } = {}) {
    const channels = listed.map(([id, ...owners]) => ({
      id,
      keys: owners.map((each) => (each.length === 66 ? each : keyOf(each))).sort(),
      features: "",
      capacitySat: 1_000n,
    }));
    const nodes = [...new Set(channels.flatMap(({ keys }) => keys))].map((key) => ({ key }));
    const updates = channels.flatMap(({ id }) =>
      [0, 1].map((side) => ({ id, side, terms: TERMS })),
    );
    const { chainHash } = rig;
    const snapshot = { chainHash, timestamp: rig.now(), nodes, channels, updates, ...more };
    return serveBytes(bytesOfSnapshot(snapshot), isKnownWhole);
  }
  return Object.assign(rig, { asked, serve, serveBytes });
}

const [ONE, TWO, THREE] = [
  ["1x1x0", "ann", "ben"],
  ["2x1x0", "ben", "cat"],
  ["3x1x0", "cat", "dan"],
];
const change = (id, side, terms) => ({ id, side, isIncremental: true, terms });

describeWith("shared", "with the inputs of LDK's tests", () => {
  async function after(title) {
    const rig = await following({ chain: { network: "mainnet" } });
    for (const { test: of, bytes } of ldkVectors(sharedPath("vectors/rapid-gossip-sync.json"))) {
      if (of !== title) continue;
      // They are years old, so they are given today's date.
      bytes.writeUInt32BE(rig.now(), 36);
      await rig.serveBytes(bytes);
    }
    expect(rig.news.filter(({ level }) => level === "warning")).toEqual([]);
    return [...rig.graph.channels()].map(({ policies }) => policies.map((each) => each?.ppm));
  }

  test.each([
    ["incremental_only_update_ignores_missing_channel", []],
    [
      "incremental_only_update_fails_without_prior_updates",
      [
        [undefined, undefined],
        [undefined, undefined],
      ],
    ],
    [
      "incremental_only_update_fails_without_prior_same_direction_updates",
      [
        [undefined, 125],
        [undefined, 1],
      ],
    ],
    [
      "incremental_update_succeeds_with_prior_announcements_and_full_updates",
      [
        [221, 125],
        [1, 1],
      ],
    ],
    ["node_date_update_succeeds_without_channels", []],
    ["node_data_update_succeeds_with_v2", [[0, 0]]],
  ])("%s", async (title, rates) => expect(await after(title)).toEqual(rates));
});

test("changes are asked for and applied, and a day later all, which drops what has closed", async () => {
  const rig = await following();
  const firstDate = rig.now();
  await rig.serve([ONE, TWO], { isKnownWhole: true });
  await rig.serve([THREE], { updates: [change(ONE[0], 1, { ppm: 7 })] });
  expect(rig.asked).toEqual([0, 0, firstDate]);
  expect(rig.ids()).toEqual([ONE[0], TWO[0], THREE[0]]);
  expect(rig.graph.channel(ONE[0]).policies).toMatchObject([TERMS, { ...TERMS, ppm: 7 }]);

  await rig.wait(DAY_MS);
  await rig.serve([TWO], { isKnownWhole: true });
  expect([rig.asked.at(-1), rig.ids()]).toEqual([0, [TWO[0]]]);
  expect(rig.graph.node(keyOf("ann"))).toBeUndefined();
});

test("a file with the whole graph replaces it, and one with only a new channel adds to it", async () => {
  const rig = await following();
  await rig.serve([ONE, TWO]);
  await rig.serve([THREE]);
  expect(rig.ids()).toHaveLength(3);
  await rig.serve([ONE, THREE], { updates: [{ id: ONE[0], side: 0, terms: TERMS }] });
  expect(rig.ids()).toEqual([ONE[0], THREE[0]]);
  expect(rig.graph.channel(ONE[0]).policies.map((each) => each.isDisabled)).toEqual([false, true]);
});

test("a channel that no snapshot has spoken of for two weeks is forgotten", async () => {
  const rig = await following();
  await rig.serve([ONE, TWO]);
  await rig.wait(13 * DAY_MS);
  await rig.serve([], { updates: [change(TWO[0], 0, {})] });
  await rig.wait(DAY_MS);
  expect(rig.ids()).toEqual([TWO[0]]);
});

test.each([
  ["for another chain", () => ({ chainHash: GENESIS_HASH.signet }), /signet.*regtest/],
  ["that is stale", (now) => ({ timestamp: now - 14 * DAY_SECONDS }), /two weeks/],
  ["from the future", (now) => ({ timestamp: now + 2 * DAY_SECONDS }), /clock/],
  ["with changes older than the last", (now) => ({ timestamp: now - DAY_SECONDS }), /before/],
])("a snapshot %s is refused by name, and changes nothing", async (_, fields, reason) => {
  const rig = await following();
  await rig.serve([ONE]);
  await rig.serve([TWO], fields(rig.now()));
  expect(rig.ids()).toEqual([ONE[0]]);
  expect(rig.news.at(-1)).toEqual({ level: "warning", text: expect.stringMatching(reason) });
  expect(rig.graph.origins.snapshot.problem).toContain("the source");
});

test("a failure is told once, and so is the recovery", async () => {
  const rig = await following();
  await rig.serveBytes(new UserError("It is away."));
  await rig.serveBytes(new UserError("It is away."));
  await rig.serve([ONE]);
  expect(rig.news.map(({ level }) => level)).toEqual(["warning", "info"]);
  expect(rig.graph.origins.snapshot.problem).toBeUndefined();
});

test("nothing from a snapshot reaches a peer, and no peer is asked for the graph", async () => {
  const rig = await following();
  const peer = rig.peer("peer");
  await rig.serve([ONE], {
    nodes: ["ann", "ben"].map((each) => ({ key: keyOf(each), features: "02" })),
  });
  const { chainHash } = rig;
  await peer.filters();
  await peer.says(
    { kind: "query_channel_range", chainHash, firstHeight: 0, blocks: 1_000 },
    { kind: "query_short_channel_ids", chainHash, encodedIds: encodeIds([ONE[0]]) },
    ...rig.channel(TWO[0]).whole,
  );
  expect(rig.ids()).toEqual([ONE[0]]);
  expect(peer.gotOf("reply_channel_range").map(idsIn)).toEqual([[]]);
  expect(peer.gotOf("query_channel_range")).toEqual([]);
  expect(peer.takeGossip()).toEqual([]);
});

test("what is signed and on the chain displaces a snapshot, and is never displaced by one", async () => {
  const rig = await following({ canCheck: true });
  const impassable = ["ann", "ben", "cat"].map((each) => ({
    key: keyOf(each),
    features: "40" + "00".repeat(20),
  }));
  const lies = [
    [ONE[0], "ann", "cat"],
    ["9x9x0", "ann", "ben"],
  ];
  await rig.serve(lies, { nodes: impassable });
  expect(rig.graph.node(keyOf("ann")).isImpassable).toBe(true);
  await rig.peer("peer").says(...rig.channel(ONE[0]).whole, rig.node("ben"));

  await rig.serve(lies, { nodes: impassable, isKnownWhole: true });
  await rig.serve([], { updates: [change(ONE[0], 0, { ppm: 9 })] });
  await rig.serve([lies[1]], { isKnownWhole: true });
  const { source, ends, policies } = rig.graph.channel(ONE[0]);
  expect([source, policies[0].ppm]).toEqual(["chain", 0]);
  expect(ends.map(({ key }) => key)).toEqual([keyOf("ann"), keyOf("ben")].sort());
  expect(ends.some(({ isImpassable }) => isImpassable)).toBe(false);

  // Nor does a snapshot bring back a channel that the chain has shown to be spent.
  rig.coins.clear();
  await rig.reachHeight(100);
  await rig.serve([ONE, lies[1]]);
  expect(rig.ids()).toEqual(["9x9x0"]);
  const late = rig.peer("late");
  await late.filters();
  expect(late.takeGossip()).toEqual([]);
});

test("a snapshot cannot speak for this node, take its ids, or name a key that is none", async () => {
  const rig = await following();
  rig.state.shortIds.put(TWO[0], { channelId: "00" });
  await rig.serve([["5x1x0", "us", "ann"], TWO, ["6x1x0", "ann", `02${"00".repeat(32)}`], ONE]);
  expect(rig.ids()).toEqual([ONE[0]]);
});

test("an invoice's hint counts for more than a snapshot's terms", async () => {
  const rig = await following();
  await rig.serve([ONE]);
  const hints = [{ id: ONE[0], from: keyOf("ann"), to: keyOf("ben"), policy: TERMS }];
  expect(hintsBeyond(rig.graph, { hints })).toEqual(hints);
});

test("a snapshot cannot give a peer of ours an address for us to call", async () => {
  const rig = await following({ chosen: ["ann"] });
  const addresses = [{ host: "203.0.113.9", port: 9735 }];
  await rig.serve([ONE], {
    nodes: ["ann", "ben"].map((each) => ({ key: keyOf(each), addresses })),
  });
  expect(rig.graph.node(keyOf("ann")).info.addresses).toEqual(addresses);
  keepAddressesOfGraph({ state: rig.state, nowMs: rig.now() * 1_000 }, rig.state.links.get("ann"));
  expect(rig.state.links.get("ann").announced).toBeUndefined();
});

test("a source that keeps failing is asked less and less often", async () => {
  let calls = 0;
  const fetch = () => ((calls += 1), Promise.reject(new UserError("It is away.")));
  const rig = await gossipRig({ graphSnapshots: { name: "", refreshMs: HOUR_MS, fetch } });
  await rig.wait(2 * HOUR_MS);
  // At once, and after 1, 3, 7, 15, 31 and 63 minutes.
  expect(calls).toBe(7);
});

test("the start does not wait for a URL, and other work gets turns while a snapshot is applied", async () => {
  const download = { resolve: undefined };
  const fetch = () => new Promise((resolve) => (download.resolve = resolve));
  const rig = await gossipRig({ graphSnapshots: { name: "", refreshMs: HOUR_MS, fetch } });
  await rig.quiet();
  const countsAtTurns = new Set();
  rig.onTurn = () => countsAtTurns.add(rig.graph.channelCount);
  download.resolve({ bytes: bytesOfSnapshot(madeUpSnapshot(20, 3_000, rig.now())) });
  await rig.wait(1_000);
  expect([...countsAtTurns]).toEqual([0, 1_000, 2_000, 3_000]);
});

test("the graph stays within its limits, however many changes come", async () => {
  const rig = await following({ limits: { channelsMax: 3, nodesMax: 3 } });
  for (const each of [ONE, TWO, THREE, ["4x1x0", "ann", "cat"], ["5x1x0", "ann", "cat"]])
    await rig.serve([each]);
  expect(rig.ids()).toEqual([ONE[0], TWO[0], "4x1x0"]);
});

test("a restart needs no source, but what another source told is dropped", async () => {
  const { graphFile } = new VirtualDisk();
  const first = await following({ graphFile });
  const snapshot = madeUpSnapshot(300, 600, first.now());
  await first.serveBytes(bytesOfSnapshot(snapshot), true);
  await first.stop();
  const contentsOf = ({ graph }) => [
    [...graph.channels()].map(({ ends, ...rest }) => ({
      ...rest,
      ends: ends.map(({ key }) => key),
    })),
    [...graph.nodes()].map(({ key, info }) => [key, info]),
  ];

  const second = await following({ graphFile });
  expect(second.ids()).toHaveLength(600);
  expect(contentsOf(second)).toEqual(contentsOf(first));
  expect(second.asked).toEqual([snapshot.timestamp]);
  expect((await following({ graphFile, name: "another" })).ids()).toEqual([]);
});
