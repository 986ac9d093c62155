// LDK's rapid gossip sync: the graph, or what has changed in it, without any signature.
import type { Hex } from "../../../base/bytes.js";
import type { Msat, Sat } from "../../../bitcoin/amount.js";
import type { Codec } from "../../codec/codec.js";
import { record } from "../../codec/fields.js";
import { u16, u32, u32Amount, uncheckedAmount } from "../../codec/numbers.js";
import type { Endpoint } from "../../endpoint.js";
import type { ShortChannelId } from "../../short-channel-id.js";

/** "LDK". A byte with the version follows. */
export const SNAPSHOT_PREFIX = "4c444b";

export const SNAPSHOT_LIMITS = {
  bytesMax: 16 * 1024 * 1024,
  nodesMax: 50_000,
  channelsMax: 100_000,
  /** Each direction may have a second record, with the fields of later versions. */
  updatesMax: 400_000,
  /** lnd's take 253. */
  featureBytesMax: 512,
};

/** In version 2, the first byte of a node's key has these bits too. */
export const NODE_FLAG = { parity: 0x03, addresses: 0x04, features: 0x38, later: 0x80 } as const;
export const FEATURES_SHIFT = 3;
/** The features follow. A lower number, from 1, names one of the common sets in the header. */
export const OWN_FEATURES = 7;
/** In version 2, this bit of a channel's second node says that its capacity follows. */
export const HAS_CAPACITY = 1n << 63n;
export const UPDATE_FLAG = { direction: 0x01, disable: 0x02, incremental: 0x80 } as const;

export interface Terms {
  readonly marginBlocks: number;
  readonly minMsat: Msat;
  readonly baseMsat: Msat;
  readonly ppm: number;
  readonly maxMsat: Msat;
}

export const wholeTerms: Codec<Terms> = record({
  marginBlocks: u16,
  minMsat: uncheckedAmount,
  baseMsat: u32Amount,
  ppm: u32,
  maxMsat: uncheckedAmount,
});

/** In the order of the wire, each with the bit of an update's flags that says that it is there. */
export const TERM_FIELDS: readonly (readonly [keyof Terms, number, Codec<number | Msat>])[] = [
  ["marginBlocks", 0x40, u16],
  ["minMsat", 0x20, uncheckedAmount],
  ["baseMsat", 0x10, u32Amount],
  ["ppm", 0x08, u32],
  ["maxMsat", 0x04, uncheckedAmount],
];

/** What is absent has not changed. Version 1 has only the key. */
export interface SnapshotNode {
  readonly key: Hex;
  readonly features?: Hex;
  readonly addresses?: readonly Endpoint[];
}

export interface SnapshotChannel {
  readonly id: ShortChannelId;
  readonly keys: readonly [Hex, Hex];
  readonly features: Hex;
  readonly capacitySat?: Sat;
}

export type SnapshotUpdate = {
  readonly id: ShortChannelId;
  /** Which of the channel's `keys` asks these terms. */
  readonly side: 0 | 1;
  readonly isDisabled: boolean;
} & (
  | { readonly isIncremental: false; readonly terms: Terms }
  | { readonly isIncremental: true; readonly terms: Partial<Terms> }
);

export interface Snapshot {
  readonly chainHash: Hex;
  /** In seconds. A server is given it back, to say what has changed since. */
  readonly timestamp: number;
  readonly nodes: readonly SnapshotNode[];
  readonly channels: readonly SnapshotChannel[];
  readonly updates: readonly SnapshotUpdate[];
}

/** Work that pauses now and then, so that whoever runs it can let payments have their turn. */
export type Sliced<T> = Generator<void, T, void>;

const ITEMS_PER_SLICE = 1_000;

export const endsSlice = (index: number): boolean => (index + 1) % ITEMS_PER_SLICE === 0;

export async function runSliced<T>(work: Sliced<T>, pause: () => Promise<unknown>): Promise<T> {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
    await pause();
  }
}
