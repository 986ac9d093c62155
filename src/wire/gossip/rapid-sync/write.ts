// Writes version 2.
import { fromHex, type Hex } from "../../../base/bytes.js";
import { encode, Writer } from "../../codec/codec.js";
import { reversedHash, sizedBytes } from "../../codec/fields.js";
import { bigSize, u16, u32, u8 } from "../../codec/numbers.js";
import { numberOfShortId, type ShortChannelId } from "../../short-channel-id.js";
import { encodeAddress } from "../node-fields.js";
import {
  endsSlice,
  FEATURES_SHIFT,
  HAS_CAPACITY,
  NODE_FLAG,
  OWN_FEATURES,
  SNAPSHOT_LIMITS,
  SNAPSHOT_PREFIX,
  TERM_FIELDS,
  UPDATE_FLAG,
  wholeTerms,
  type Sliced,
  type Snapshot,
  type SnapshotNode,
  type SnapshotUpdate,
  type Terms,
} from "./format.js";

const VERSION = 2;
const ADDRESS_BYTES_MAX = 255;

/** The most common first. */
function byFrequency<T>(values: readonly (T | undefined)[]): T[] {
  const counts = new Map<T, number>();
  for (const value of values)
    if (value !== undefined) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1]).map(([value]) => value);
}

/** Each with its id as a number. Items with the same id stay in their order. */
function* sortedById<T extends { id: ShortChannelId }>(items: readonly T[]): Sliced<[bigint, T][]> {
  const numbered: [bigint, T][] = [];
  for (const [index, item] of items.entries()) {
    numbered.push([numberOfShortId(item.id), item]);
    if (endsSlice(index)) yield;
  }
  return numbered.sort(([a], [b]) => (a < b ? -1 : a > b ? 1 : 0));
}

/** A node with more features than a reader takes would make it refuse the whole snapshot. */
const featuresOf = ({ features }: SnapshotNode): Hex | undefined =>
  features !== undefined && features.length <= 2 * SNAPSHOT_LIMITS.featureBytesMax
    ? features
    : undefined;

function writeNode(writer: Writer, node: SnapshotNode, common: readonly Hex[]): void {
  const features = featuresOf(node);
  const choice = features === undefined ? 0 : common.indexOf(features) + 1 || OWN_FEATURES;
  const addresses = node.addresses
    ?.map(encodeAddress)
    .filter((each) => each !== "" && each.length <= 2 * ADDRESS_BYTES_MAX);
  const parity = fromHex(node.key)[0]!;
  u8.write(writer, parity | (addresses ? NODE_FLAG.addresses : 0) | (choice << FEATURES_SHIFT));
  writer.hex(node.key.slice(2));
  if (addresses) u8.write(writer, addresses.length);
  for (const address of addresses ?? []) {
    u8.write(writer, address.length / 2);
    writer.hex(address);
  }
  if (choice === OWN_FEATURES) sizedBytes.write(writer, features!);
}

function* writeNodes(writer: Writer, { nodes }: Snapshot): Sliced<void> {
  const common = byFrequency(nodes.map(featuresOf)).slice(0, OWN_FEATURES - 1);
  u8.write(writer, common.length);
  for (const features of common) sizedBytes.write(writer, features);
  u32.write(writer, nodes.length);
  for (const [index, node] of nodes.entries()) {
    writeNode(writer, node, common);
    if (endsSlice(index)) yield;
  }
}

function* writeChannels(writer: Writer, { nodes, channels }: Snapshot): Sliced<void> {
  const positions = new Map(nodes.map(({ key }, position) => [key, BigInt(position)]));
  u32.write(writer, channels.length);
  let previous = 0n;
  for (const [index, [id, channel]] of (yield* sortedById(channels)).entries()) {
    const { keys, features, capacitySat } = channel;
    sizedBytes.write(writer, features);
    bigSize.write(writer, id - previous);
    bigSize.write(writer, positions.get(keys[0])!);
    bigSize.write(
      writer,
      positions.get(keys[1])! + (capacitySat === undefined ? 0n : HAS_CAPACITY),
    );
    if (capacitySat !== undefined) {
      const capacity = encode(bigSize, capacitySat);
      u16.write(writer, capacity.length);
      writer.claim(capacity.length).set(capacity);
    }
    previous = id;
    if (endsSlice(index)) yield;
  }
}

function writeUpdate(writer: Writer, update: SnapshotUpdate, usual: Terms): void {
  const { side, isDisabled, isIncremental, terms } = update;
  const fields = TERM_FIELDS.filter(([name]) =>
    isIncremental ? terms[name] !== undefined : terms[name] !== usual[name],
  );
  const flags =
    side | (isDisabled ? UPDATE_FLAG.disable : 0) | (isIncremental ? UPDATE_FLAG.incremental : 0);
  u8.write(
    writer,
    fields.reduce<number>((all, [, bit]) => all | bit, flags),
  );
  for (const [name, , codec] of fields) codec.write(writer, terms[name]!);
}

function* writeUpdates(writer: Writer, { updates }: Snapshot): Sliced<void> {
  u32.write(writer, updates.length);
  if (updates.length === 0) return;
  const commonest: Record<string, unknown> = {};
  for (const [name] of TERM_FIELDS) {
    const values = updates.map(({ terms }) => terms[name]);
    commonest[name] = byFrequency(values)[0] ?? (name.endsWith("Msat") ? 0n : 0);
    yield;
  }
  const usual = commonest as unknown as Terms;
  wholeTerms.write(writer, usual);
  let previous = 0n;
  for (const [index, [id, update]] of (yield* sortedById(updates)).entries()) {
    bigSize.write(writer, id - previous);
    writeUpdate(writer, update, usual);
    previous = id;
    if (endsSlice(index)) yield;
  }
}

/** Every channel's nodes must be listed, and no direction may have two updates. */
export function* writeSnapshot(snapshot: Snapshot): Sliced<Uint8Array> {
  const writer = new Writer();
  writer.hex(SNAPSHOT_PREFIX);
  u8.write(writer, VERSION);
  reversedHash.write(writer, snapshot.chainHash);
  u32.write(writer, snapshot.timestamp);
  yield* writeNodes(writer, snapshot);
  yield* writeChannels(writer, snapshot);
  yield* writeUpdates(writer, snapshot);
  return writer.written();
}
