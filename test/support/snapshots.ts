// Snapshots of the graph, in the format of rapid gossip sync.
import { readFileSync } from "node:fs";
import { utf8 } from "../../src/base/bytes.js";
import type { Msat, Sat } from "../../src/bitcoin/amount.js";
import { GENESIS_HASH } from "../../src/bitcoin/chain-identity.js";
import { sha256 } from "../../src/bitcoin/hash.js";
import { pointOf } from "../../src/bitcoin/lightning/keys.js";
import { featuresOf } from "../../src/wire/features.js";
import type { Sliced, Snapshot } from "../../src/wire/gossip/rapid-sync/format.js";
import { readSnapshot } from "../../src/wire/gossip/rapid-sync/read.js";
import { writeSnapshot } from "../../src/wire/gossip/rapid-sync/write.js";

function atOnce<T>(work: Sliced<T>): T {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

export const snapshotIn = (bytes: Uint8Array) => atOnce(readSnapshot(bytes));
export const bytesOfSnapshot = (snapshot: Snapshot) => Buffer.from(atOnce(writeSnapshot(snapshot)));

/** The inputs of LDK's own tests, which may use several. */
export function ldkVectors(file: string) {
  const vectors = JSON.parse(readFileSync(file, "utf8"));
  return vectors.map(({ test, name, hex }) => ({ test, name, bytes: Buffer.from(hex, "hex") }));
}

export const TERMS = {
  marginBlocks: 40,
  minMsat: 1n as Msat,
  baseMsat: 1_000n as Msat,
  ppm: 100,
  maxMsat: 500_000n as Msat,
};

/** Every tenth channel is at one of a few hubs, and most nodes have lnd's long set of features. */
export function madeUpSnapshot(
  nodeCount: number,
  channelCount: number,
  timestamp: number,
): Snapshot {
  const sets = [featuresOf([9, 14, 17, 2023]), featuresOf([9, 14, 17])];
  const nodes = Array.from({ length: nodeCount }, (_, index) => ({
    key: pointOf(sha256(utf8(`node ${index}`))),
    features: sets[index % 5 === 0 ? 1 : 0],
    addresses: [{ host: `203.0.113.${index % 256}`, port: 9735 }],
  }));
  const channels = Array.from({ length: channelCount }, (_, index) => {
    const first = index % 10 === 9 ? (index % 7) % nodeCount : index % nodeCount;
    const second = (first + 1 + ((index * 7_919) % (nodeCount - 1))) % nodeCount;
    return {
      id: `${600_000 + index * 3}x${index % 2_000}x${index % 2}`,
      keys: [nodes[first].key, nodes[second].key].sort() as [string, string],
      features: "",
      capacitySat: BigInt(100_000 + index) as Sat,
    };
  });
  const updates = channels.flatMap(({ id }, index) =>
    ([0, 1] as const).map((side) => ({
      id,
      side,
      isDisabled: (index + side) % 20 === 0,
      isIncremental: false as const,
      terms: { ...TERMS, ppm: (index * 31 + side) % 900, maxMsat: BigInt(1e7 + index) as Msat },
    })),
  );
  return { chainHash: GENESIS_HASH.regtest, timestamp, nodes, channels, updates };
}
