import { expect, test } from "vitest";
import { valueOrThrow } from "../../../src/base/errors.js";
import { GENESIS_HASH } from "../../../src/bitcoin/chain-identity.js";
import { SNAPSHOT_LIMITS } from "../../../src/wire/gossip/rapid-sync/format.js";
import { describeWith, sharedPath } from "../../support/outside.js";
import {
  bytesOfSnapshot,
  ldkVectors,
  madeUpSnapshot,
  snapshotIn,
} from "../../support/snapshots.js";

describeWith("shared", "the inputs of LDK's tests", () => {
  const vectors = () => ldkVectors(sharedPath("vectors/rapid-gossip-sync.json"));
  const read = (title) =>
    valueOrThrow(snapshotIn(vectors().find((each) => each.test === title).bytes));

  test("are read, except the clipped one and that of version 3", () => {
    const outcomes = vectors().map(({ test: title, bytes }) => [title, snapshotIn(bytes)]);
    expect(outcomes).toHaveLength(14);
    expect(outcomes.filter(([, { ok }]) => !ok)).toMatchObject([
      [
        "network_graph_fails_to_update_from_clipped_input",
        { error: expect.stringMatching(/early/) },
      ],
      ["update_fails_with_unknown_version", { error: expect.stringMatching(/version 3/) }],
    ]);
  });

  test("version 1 gives its channels, and terms where the header's fill the gaps", () => {
    const { chainHash, timestamp, channels, updates } = read(null);
    expect([chainHash, timestamp]).toEqual([GENESIS_HASH.mainnet, 1_642_291_930]);
    expect(channels.map(({ id, keys }) => [id, ...keys.map((key) => key.slice(0, 8))])).toEqual([
      ["563648x539x0", "021607cf", "02247d9d"],
      ["712354x2086x1", "029e01f2", "02c91311"],
    ]);
    const usual = {
      marginBlocks: 40,
      minMsat: 1_000n,
      baseMsat: 1_000n,
      ppm: 1,
      maxMsat: 495_000_000n,
    };
    expect(updates.map(({ side, terms }) => [side, terms])).toEqual([
      [0, { ...usual, minMsat: 1n, baseMsat: 100n, ppm: 736, maxMsat: 978_679_000n }],
      [1, { ...usual, baseMsat: 1n, ppm: 125, maxMsat: 978_679_000n }],
      [0, usual],
      [1, usual],
    ]);
  });

  test("version 2 gives addresses and features, and skips what later versions add", () => {
    const { nodes, channels, updates } = read("update_ignores_v2_additional_data");
    expect(nodes.map(({ key, features }) => [key.slice(0, 6), features])).toEqual([
      ["031b84", "1730"],
      ["024d4b", "1730"],
      ["02531f", "1631"],
    ]);
    // The other two are for Tor.
    expect(nodes[0].addresses).toEqual([
      { host: "101:101:101:101:101:101:101:101", port: 1337 },
      { host: "127.0.0.1", port: 9635 },
      { host: "google.com", port: 443 },
    ]);
    expect(channels).toMatchObject([{ id: "0x0x1", capacitySat: 42n }]);
    expect(updates).toHaveLength(1);
  });
});

test("what is written is read again, in whatever order it was given", () => {
  const snapshot = madeUpSnapshot(12, 30, 1_700_000_000);
  // More sets of features than the header has room for.
  snapshot.nodes.forEach((node, index) => (node.features = (16 + index).toString(16)));
  snapshot.updates[3] = { ...snapshot.updates[3], isIncremental: true, terms: { ppm: 5 } };
  const reversed = { ...snapshot, channels: snapshot.channels.toReversed() };
  expect(valueOrThrow(snapshotIn(bytesOfSnapshot(reversed)))).toEqual(snapshot);
});

test("a snapshot that is cut anywhere is refused", () => {
  const bytes = bytesOfSnapshot(madeUpSnapshot(3, 2, 1));
  for (let length = 0; length < bytes.length; length++)
    expect(snapshotIn(bytes.subarray(0, length)).ok, `${length}`).toBe(false);
});

test.each([
  ["nodes", 0, SNAPSHOT_LIMITS.nodesMax],
  ["channels", 1, SNAPSHOT_LIMITS.channelsMax],
  ["updates", 2, SNAPSHOT_LIMITS.updatesMax],
])("too many %s are refused before any is read", (what, position, most) => {
  const bytes = bytesOfSnapshot(madeUpSnapshot(0, 0, 1));
  const errorWith = (count) => {
    bytes.writeUInt32BE(count, bytes.length - 12 + 4 * position);
    return snapshotIn(bytes).error;
  };
  expect(errorWith(most)).toMatch(/early/);
  expect(errorWith(most + 1)).toContain(what);
});
