// The blocks of the graph's file: a header, then lists of signed messages, channels first, and then
// what snapshots have told.
import { UserError } from "../../base/errors.js";
import { outpoint, splitOutpoint } from "../../bitcoin/transaction.js";
import { decode, encode, type Codec, type Decoded } from "../../wire/codec/codec.js";
import { bytes32, lastOptional, list, optional, record, text } from "../../wire/codec/fields.js";
import { satAmount, u16, u32, u8 } from "../../wire/codec/numbers.js";
import type { SignedGossip } from "../../wire/gossip/signatures.js";
import { decodeMessage } from "../../wire/messages/messages.js";
import type { ShortChannelId } from "../../wire/short-channel-id.js";
import type { Context } from "./context.js";
import type { Evidence, KnownGossip } from "./known-gossip.js";
import { ownFunding } from "./own-fundings.js";
import { pack, unpack, type Packed } from "./packed.js";

/** Few enough to be read between two payments. */
const ENTRIES_PER_BLOCK = 256;
const CHAIN_NAME_BYTES_MAX = 100;

const packedMessage: Codec<Packed> = {
  write(writer, packed) {
    u16.write(writer, packed.length);
    writer.claim(packed.length).write(packed, "latin1");
  },
  read: (reader) => pack(reader.take(u16.read(reader))),
};

const header = record({ chain: text(CHAIN_NAME_BYTES_MAX) });
const entry = record({
  packed: packedMessage,
  timestamp: u32,
  /** With a channel's announcement. */
  funding: optional(record({ txid: bytes32, index: u16, amountSat: satAmount })),
});
const rest: Codec<Uint8Array> = {
  write: (writer, bytes) => writer.claim(bytes.length).set(bytes),
  read: (reader) => reader.take(reader.remaining),
};
const contents = record({
  entries: list(entry, ENTRIES_PER_BLOCK),
  /** For each announcement without a funding, in order: how many peers have reported it. */
  witnesses: lastOptional(list(u8, ENTRIES_PER_BLOCK)),
  beside: lastOptional(rest),
});
type Entry = Decoded<typeof entry> & { readonly witnesses?: number };

/** A part of the graph that has no signed messages, and brings its own blocks. */
export interface StoredBeside {
  /** Counts the changes. */
  readonly version: number;
  readonly channelCount: number;
  blocks(): Iterable<Uint8Array>;
  load(block: Uint8Array): void;
  /** The file has turned out to be damaged, so blocks may be missing. */
  onDamage(): void;
}

const chainName = ({ chain }: Context): string => chain.dummyId ?? chain.network;

function* entriesOf(known: KnownGossip): Generator<Entry> {
  for (const { announcement, updates, outpoint, amountSat, witnesses } of known.channels()) {
    if (witnesses !== undefined) yield { ...announcement, witnesses };
    else yield { ...announcement, funding: { ...splitOutpoint(outpoint), amountSat } };
    for (const update of updates) if (update) yield update;
  }
  for (const key of known.nodeKeys()) {
    const announcement = known.node(key);
    if (announcement) yield announcement;
  }
}

function encodeEntries(entries: readonly Entry[]): Uint8Array {
  const witnesses = entries.flatMap((each) => each.witnesses ?? []);
  return encode(contents, { entries, witnesses: witnesses.length > 0 ? witnesses : undefined });
}

/** The graph may change between two blocks. Each message is true by itself, so that does no harm. */
export function* blocksOf(context: Context, stored?: StoredBeside): Generator<Uint8Array> {
  yield encode(header, { chain: chainName(context) });
  let block: Entry[] = [];
  for (const each of entriesOf(context.known)) {
    if (block.push(each) < ENTRIES_PER_BLOCK) continue;
    yield encodeEntries(block);
    block = [];
  }
  yield encodeEntries(block);
  for (const beside of stored?.blocks() ?? [])
    yield encode(contents, { entries: [], witnesses: [], beside });
}

function read<T>(codec: Codec<T>, block: Uint8Array): T {
  const decoded = decode(codec, block);
  if (!decoded.ok) throw new UserError(`The graph's file is damaged: ${decoded.error}.`);
  return decoded.value;
}

export function checkHeader(context: Context, block: Uint8Array): void {
  if (read(header, block).chain !== chainName(context)) {
    throw new UserError("The graph's file is of another chain.");
  }
}

function gossipIn(packed: Packed): SignedGossip {
  const decoded = decodeMessage(unpack(packed));
  const message = decoded.ok ? decoded.value : undefined;
  switch (message?.kind) {
    case "channel_announcement":
    case "channel_update":
    case "node_announcement":
      return message;
    default:
      throw new UserError("The graph's file is damaged: it holds a message that is not gossip.");
  }
}

/**
 * The chain source may have been changed since the file was written. A node that can check channels
 * learns the unchecked ones again. One that cannot would never see a checked one close, so it puts
 * that to the vote.
 */
function evidenceNow(
  context: Context,
  id: ShortChannelId,
  { funding, witnesses }: Entry,
): Evidence | undefined {
  if (funding && (context.canCheck || ownFunding(context, id)))
    return { outpoint: outpoint(funding.txid, funding.index), amountSat: funding.amountSat };
  return context.poll && { witnesses: witnesses ?? 0 };
}

/** Signatures are not verified again: the file's checksums show that these are what we wrote. */
export function loadBlock(context: Context, block: Uint8Array, stored?: StoredBeside): void {
  const { known } = context;
  const { entries, witnesses = [], beside } = read(contents, block);
  const counts = [...witnesses];
  if (beside) stored?.load(beside);
  for (const { packed, timestamp, funding } of entries) {
    const message = gossipIn(packed);
    const kept = { packed, timestamp };
    if (message.kind === "node_announcement") known.setNode(message, kept);
    else if (message.kind === "channel_update") {
      const channel = known.channel(message.shortId);
      if (channel) known.setUpdate(channel, message, kept);
    } else {
      const entry = { ...kept, funding, witnesses: funding ? undefined : counts.shift() };
      const evidence = evidenceNow(context, message.shortId, entry);
      if (evidence && !known.channel(message.shortId)) known.addChannel(message, kept, evidence);
    }
  }
}
