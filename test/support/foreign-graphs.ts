// Graphs in the forms of other programs, made up here.
import { createHash } from "node:crypto";
import { crc32, deflateRawSync } from "node:zlib";
import { SeededRandom } from "../../src/lab/sim/world/seeded-random.js";

export const keyOf = (name: string | number): string =>
  `02${createHash("sha256").update(`${name}`).digest("hex")}`;

export const lndPolicy = (more: object = {}) => ({
  time_lock_delta: 80,
  min_htlc: "1000",
  fee_base_msat: "1000",
  fee_rate_milli_msat: "1",
  disabled: false,
  max_htlc_msat: "990000000",
  last_update: 1_700_000_000,
  custom_records: {},
  inbound_fee_base_msat: 0,
  inbound_fee_rate_milli_msat: 0,
  ...more,
});

let channels = 0;

export const lndEdge = (from: string | number, to: string | number, more: object = {}) => ({
  channel_id: `${870_000_000_000_000_000n + BigInt((channels += 1))}`,
  chan_point: `${keyOf(`funding ${channels}`).slice(2)}:0`,
  last_update: 1_700_000_000,
  node1_pub: keyOf(from),
  node2_pub: keyOf(to),
  capacity: "1000000",
  node1_policy: lndPolicy(),
  node2_policy: lndPolicy(),
  custom_records: {},
  ...more,
});

const FEATURES = Object.fromEntries(
  [0, 5, 7, 8, 12, 14, 17, 19, 23, 27, 31, 45, 2023].map((bit) => [
    bit,
    { name: `feature-number-${bit}`, is_required: bit % 2 === 0, is_known: true },
  ]),
);

export const lndNode = (name: string | number, alias = `${name}`) => ({
  last_update: 1_700_000_000,
  pub_key: keyOf(name),
  alias,
  addresses: [{ network: "tcp", addr: "192.0.2.1:9735" }],
  color: "#3399ff",
  features: FEATURES,
  custom_records: {},
});

/** Connected, with hubs, and with terms that differ for each direction. */
export function largeLndGraph(nodeCount: number, channelCount: number) {
  const random = new SeededRandom(1);
  const policy = (capacity: number) =>
    lndPolicy({
      fee_rate_milli_msat: `${random.between(1, 2_000)}`,
      time_lock_delta: random.pick([34, 40, 80, 144]),
      max_htlc_msat: `${capacity * 990}`,
      disabled: random.chance(0.03),
    });
  const edges = Array.from({ length: channelCount }, (_, position) => {
    const from = 1 + (position % (nodeCount - 1));
    const capacity = Math.ceil(20_000 + random.logNormal(2_000_000, 1));
    return lndEdge(from, Math.floor(from * random.fraction() ** 2), {
      capacity: `${capacity}`,
      node1_policy: { ...policy(capacity), disabled: false },
      node2_policy: policy(capacity),
    });
  });
  // Real aliases have emoji and invisible characters too, which cost a reader memory.
  const nodes = Array.from({ length: nodeCount }, (_, name) =>
    lndNode(name, `⚡\u200b node ${name}`),
  );
  return { nodes, edges };
}

export function zipOf(files: Record<string, string>): Buffer {
  const numbers = (...values: [bytes: number, value: number][]) =>
    Buffer.concat(
      values.map(([bytes, value]) => {
        const field = Buffer.alloc(bytes);
        field.writeUIntLE(value, 0, bytes);
        return field;
      }),
    );
  const [entries, directory]: [Buffer[], Buffer[]] = [[], []];
  for (const [path, text] of Object.entries(files)) {
    const [name, bytes] = [Buffer.from(path), Buffer.from(text)];
    const packed = deflateRawSync(bytes);
    const facts = numbers(
      [2, 20],
      [2, 0],
      [2, 8],
      [4, 0],
      [4, crc32(bytes)],
      [4, packed.length],
      [4, bytes.length],
      [2, name.length],
      [2, 0],
    );
    const place = numbers([6, 0], [4, 0], [4, Buffer.concat(entries).length]);
    directory.push(numbers([4, 0x02014b50], [2, 20]), facts, place, name);
    entries.push(numbers([4, 0x04034b50]), facts, name, packed);
  }
  const [body, listing] = [Buffer.concat(entries), Buffer.concat(directory)];
  const count = Object.keys(files).length;
  const end = numbers(
    [4, 0x06054b50],
    [4, 0],
    [2, count],
    [2, count],
    [4, listing.length],
    [4, body.length],
    [2, 0],
  );
  return Buffer.concat([body, listing, end]);
}
