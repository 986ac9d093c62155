// The names by which onions call our channels.
import { fromHex } from "../../base/bytes.js";
import { sha256 } from "../../bitcoin/hash.js";
import { shortIdOf, type ShortChannelId } from "../../wire/short-channel-id.js";
import type { State } from "../state.js";
import type { Channel } from "./channel.js";

/** No block will be this high for centuries, so these ids never meet those of funding outputs. */
const MADE_UP_HEIGHT_MIN = 16_000_000;

/** Absent while a funding is not in a block. An IOU channel has none, so its id is made up. */
export function shortIdOfChannel(channel: Channel): ShortChannelId | undefined {
  if (channel.kind === "lightning") return channel.shortId;
  // Hashed, since the peer may have chosen the channel's id.
  const digest = Buffer.from(sha256(fromHex(channel.id)));
  return shortIdOf({
    height: MADE_UP_HEIGHT_MIN + digest.readUInt16BE(0),
    transactionIndex: digest.readUIntBE(2, 3),
    outputIndex: digest.readUInt16BE(5),
  });
}

export function indexChannel({ shortIds }: State, channel: Channel): void {
  const shortId = shortIdOfChannel(channel);
  if (shortId && !shortIds.get(shortId)) shortIds.put(shortId, { channelId: channel.id });
}

export function unindexChannel({ shortIds }: State, channel: Channel): void {
  const shortId = shortIdOfChannel(channel);
  if (shortId && shortIds.get(shortId)?.channelId === channel.id) shortIds.delete(shortId);
}

export function channelAt(state: State, shortId: ShortChannelId): Channel | undefined {
  const found = state.shortIds.get(shortId);
  return found && state.channels.get(found.channelId);
}
