// The names by which onions call our channels.
import { fromHex, type Hex } from "../../base/bytes.js";
import { sha256 } from "../../bitcoin/hash.js";
import { shortIdOf, type ShortChannelId } from "../../wire/short-channel-id.js";
import type { State, StateView } from "../kernel/state.js";
import type { Channel } from "../records/channel-records.js";
import type { LightningChannel } from "../records/schemas/lightning-channel.js";

/** No block will be this high for centuries, so these ids never meet those of funding outputs. */
const MADE_UP_HEIGHT_MIN = 16_000_000;

/** Hashed, since the seed may be a secret, or the peer's choice. */
export function madeUpId(seed: Hex): ShortChannelId {
  const digest = Buffer.from(sha256(fromHex(seed)));
  return shortIdOf({
    height: MADE_UP_HEIGHT_MIN + digest.readUInt16BE(0),
    transactionIndex: digest.readUIntBE(2, 3),
    outputIndex: digest.readUInt16BE(5),
  });
}

/** What we give the peer for its invoices. Not from the channel's id, which the chain shows. */
export const ourAliasOf = ({ keySeed }: LightningChannel): ShortChannelId => madeUpId(keySeed);

/**
 * Absent while a funding is not in a block, unless the channel is used before that. An IOU channel
 * has none, so its id is made up.
 */
export function shortIdOfChannel(channel: Channel): ShortChannelId | undefined {
  if (channel.kind === "iou") return madeUpId(channel.id);
  return channel.shortId ?? (channel.zeroConf && ourAliasOf(channel));
}

/** The real id, if an onion may name it. Otherwise a prober could find out whose funding that is. */
export function usableRealId({
  shortId,
  isAliasOnly,
}: LightningChannel): ShortChannelId | undefined {
  return isAliasOnly ? undefined : shortId;
}

export function isForwardedBy(channel: Channel, shortId: ShortChannelId): boolean {
  return (
    channel.kind === "iou" || shortId === usableRealId(channel) || shortId === ourAliasOf(channel)
  );
}

function idsOf(channel: Channel): ShortChannelId[] {
  if (channel.kind === "iou") return [madeUpId(channel.id)];
  return [ourAliasOf(channel), ...(channel.shortId ? [channel.shortId] : [])];
}

export function indexChannel({ shortIds }: State, channel: Channel): void {
  for (const id of idsOf(channel)) {
    if (!shortIds.get(id)) shortIds.put(id, { channelId: channel.id });
  }
}

export function unindexChannel({ shortIds }: State, channel: Channel): void {
  for (const id of idsOf(channel)) {
    if (shortIds.get(id)?.channelId === channel.id) shortIds.delete(id);
  }
}

export function channelAt(state: StateView, shortId: ShortChannelId): Channel | undefined {
  const found = state.shortIds.get(shortId);
  return found && state.channels.get(found.channelId);
}
