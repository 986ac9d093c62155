import { toHex, type Hex } from "../../../base/bytes.js";
import { ok, refuse, type Result } from "../../../base/result.js";
import { grouped } from "../../../base/text.js";
import { SUPPLY_MAX_SAT, type Msat, type Sat } from "../../../bitcoin/amount.js";
import { Malformed, Reader } from "../../codec/codec.js";
import { checked, reversedHash, sizedBytes } from "../../codec/fields.js";
import { bigSize, u16, u32, u8 } from "../../codec/numbers.js";
import type { Endpoint } from "../../endpoint.js";
import { shortIdOfNumber } from "../../short-channel-id.js";
import { ADDRESSES_KEPT_MAX, decodeAddresses } from "../node-fields.js";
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
  type SnapshotChannel,
  type SnapshotNode,
  type SnapshotUpdate,
  type Terms,
} from "./format.js";

const KEY_BODY_BYTES = 32;
const ID_MAX = 2n ** 64n - 1n;

const featureSet = checked(
  sizedBytes,
  (features) => features.length <= 2 * SNAPSHOT_LIMITS.featureBytesMax,
  `a set of features is over ${SNAPSHOT_LIMITS.featureBytesMax} bytes`,
);

function readCount(reader: Reader, most: number, what: string): number {
  const count = u32.read(reader);
  if (count > most) throw new Malformed(`it has more than ${grouped(most)} ${what}`);
  return count;
}

function readAddresses(reader: Reader): Endpoint[] {
  const addresses: Endpoint[] = [];
  const count = u8.read(reader);
  for (let index = 0; index < count; index += 1) {
    const bytes = reader.take(u8.read(reader));
    const decoded = index < ADDRESSES_KEPT_MAX ? decodeAddresses(toHex(bytes)) : undefined;
    if (decoded?.ok && decoded.value[0]) addresses.push(decoded.value[0]);
  }
  return addresses;
}

function readFeatures(reader: Reader, choice: number, common: readonly Hex[]): Hex | undefined {
  if (choice === 0) return undefined;
  const features = choice === OWN_FEATURES ? featureSet.read(reader) : common[choice - 1];
  if (features === undefined) throw new Malformed("a node names features that are not listed");
  return features;
}

function readDetailedNode(reader: Reader, common: readonly Hex[]): SnapshotNode {
  const flags = u8.read(reader);
  const key = toHex(Buffer.from([flags & NODE_FLAG.parity, ...reader.take(KEY_BODY_BYTES)]));
  const addresses = flags & NODE_FLAG.addresses ? readAddresses(reader) : undefined;
  const features = readFeatures(reader, (flags & NODE_FLAG.features) >> FEATURES_SHIFT, common);
  if (flags & NODE_FLAG.later) reader.pass(u16.read(reader));
  return { key, features, addresses };
}

function* readNodes(reader: Reader, version: number): Sliced<SnapshotNode[]> {
  const commonCount = version === 1 ? 0 : u8.read(reader);
  const common = Array.from({ length: commonCount }, () => featureSet.read(reader));
  const count = readCount(reader, SNAPSHOT_LIMITS.nodesMax, "nodes");
  const nodes: SnapshotNode[] = [];
  for (let index = 0; index < count; index += 1) {
    if (version === 1) nodes.push({ key: toHex(reader.take(1 + KEY_BODY_BYTES)) });
    else nodes.push(readDetailedNode(reader, common));
    if (endsSlice(index)) yield;
  }
  return nodes;
}

/** Ids are sorted, and each is written as its distance from the one before. */
function nextId(reader: Reader, previous: bigint): bigint {
  const id = previous + bigSize.read(reader);
  if (id > ID_MAX) throw new Malformed("a channel's id is too large");
  return id;
}

function readCapacity(reader: Reader): Sat {
  const amountSat = bigSize.read(new Reader(reader.take(u16.read(reader))));
  if (amountSat > SUPPLY_MAX_SAT) throw new Malformed("a channel is over 21 million BTC");
  return amountSat as Sat;
}

function* readChannels(
  reader: Reader,
  version: number,
  nodes: readonly SnapshotNode[],
): Sliced<SnapshotChannel[]> {
  const keyAt = (position: bigint): Hex => {
    const node = nodes[Number(position)];
    if (!node) throw new Malformed("a channel names a node that is not listed");
    return node.key;
  };
  const count = readCount(reader, SNAPSHOT_LIMITS.channelsMax, "channels");
  const channels: SnapshotChannel[] = [];
  let id = 0n;
  for (let index = 0; index < count; index += 1) {
    const features = featureSet.read(reader);
    id = nextId(reader, id);
    const [first, second] = [bigSize.read(reader), bigSize.read(reader)];
    const keys = [keyAt(first), keyAt(second % HAS_CAPACITY)] as const;
    const capacitySat = version > 1 && second >= HAS_CAPACITY ? readCapacity(reader) : undefined;
    channels.push({ id: shortIdOfNumber(id), keys, features, capacitySat });
    if (endsSlice(index)) yield;
  }
  return channels;
}

function readUpdate(reader: Reader, id: string, flags: number, usual: Terms): SnapshotUpdate {
  const isIncremental = (flags & UPDATE_FLAG.incremental) !== 0;
  const terms: Partial<Record<keyof Terms, number | Msat>> = isIncremental ? {} : { ...usual };
  for (const [name, bit, codec] of TERM_FIELDS) if (flags & bit) terms[name] = codec.read(reader);
  const side = flags & UPDATE_FLAG.direction;
  const isDisabled = (flags & UPDATE_FLAG.disable) !== 0;
  return { id, side, isDisabled, isIncremental, terms } as SnapshotUpdate;
}

function* readUpdates(reader: Reader, version: number): Sliced<SnapshotUpdate[]> {
  const count = readCount(reader, SNAPSHOT_LIMITS.updatesMax, "updates");
  if (count === 0) return [];
  const usual = wholeTerms.read(reader);
  const updates: SnapshotUpdate[] = [];
  let previous: { id: bigint; side?: number } = { id: 0n };
  for (let index = 0; index < count; index += 1) {
    const id = nextId(reader, previous.id);
    const flags = u8.read(reader);
    const side = flags & UPDATE_FLAG.direction;
    // In version 2, a second record for the same direction holds the fields of later versions.
    if (version > 1 && id === previous.id && side === previous.side) reader.pass(u16.read(reader));
    else updates.push(readUpdate(reader, shortIdOfNumber(id), flags, usual));
    previous = { id, side };
    if (endsSlice(index)) yield;
  }
  return updates;
}

export const looksLikeSnapshot = (bytes: Uint8Array): boolean =>
  toHex(bytes.subarray(0, SNAPSHOT_PREFIX.length / 2)) === SNAPSHOT_PREFIX;

/** A refusal is a clause about the snapshot, such as "it ends too early". */
export function* readSnapshot(bytes: Uint8Array): Sliced<Result<Snapshot>> {
  if (bytes.length === 0) return refuse("it is empty");
  if (!looksLikeSnapshot(bytes)) return refuse("it is not in the format of rapid gossip sync");
  const reader = new Reader(bytes);
  try {
    reader.pass(SNAPSHOT_PREFIX.length / 2);
    const version = u8.read(reader);
    if (version !== 1 && version !== 2)
      return refuse(`it has version ${version}, and only 1 and 2 are known`);
    const chainHash = reversedHash.read(reader);
    const timestamp = u32.read(reader);
    const nodes = yield* readNodes(reader, version);
    const channels = yield* readChannels(reader, version, nodes);
    const updates = yield* readUpdates(reader, version);
    return ok({ chainHash, timestamp, nodes, channels, updates });
  } catch (error) {
    if (error instanceof Malformed) return refuse(error.message);
    throw error;
  }
}
