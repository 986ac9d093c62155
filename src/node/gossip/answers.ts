// What is sent to a peer. Each answer is made bit by bit, as the peer takes it.
import type { Hex } from "../../base/bytes.js";
import { encodeIds, encodeTimestamps, type Timestamps } from "../../wire/gossip/encoded-lists.js";
import { WANTS_TIMESTAMPS } from "../../wire/messages/gossip-messages.js";
import { encodeMessage, type Message } from "../../wire/messages/messages.js";
import { positionOf, type ShortChannelId } from "../../wire/short-channel-id.js";
import type { Context } from "./context.js";
import { ENDS, isProved, type Kept, type KnownChannel } from "./known-gossip.js";
import { unpack } from "./packed.js";
import type { ChannelNews } from "./relay.js";

export type Messages = Generator<Uint8Array, void>;

/**
 * Whether to send the peer a message. `signer` is absent for a channel announcement, which both
 * ends sign.
 */
export type Choice = (message: Kept, signer?: Hex) => boolean;

const EVERYTHING: Choice = () => true;

export const wholeChannel = (id: ShortChannelId): ChannelNews => ({
  id,
  withAnnouncement: true,
  ends: ENDS,
});

export function timestampsOf({ updates }: KnownChannel): Timestamps {
  return [updates[0]?.timestamp ?? 0, updates[1]?.timestamp ?? 0];
}

/** A channel's announcement is sent only together with an update, and always before it. */
export function* channelMessages({ known }: Context, news: ChannelNews, wants: Choice): Messages {
  const channel = known.channel(news.id);
  if (!channel || !isProved(channel)) return;
  const updates = news.ends.flatMap((end) => {
    const update = channel.updates[end];
    return update && wants(update, channel.keys[end]) ? update : [];
  });
  if (updates.length === 0) return;
  if (news.withAnnouncement && wants(channel.announcement))
    yield unpack(channel.announcement.packed);
  for (const { packed } of updates) yield unpack(packed);
}

export function* nodeMessages({ known }: Context, keys: Iterable<Hex>, wants: Choice): Messages {
  for (const key of keys) {
    const announcement = known.node(key);
    if (announcement && known.hasProvedChannel(key) && wants(announcement, key))
      yield unpack(announcement.packed);
  }
}

export function* answerIds(
  context: Context,
  chainHash: Hex,
  ids: readonly ShortChannelId[],
): Messages {
  const isOurChain = chainHash === context.chainHash;
  const nodeKeys = new Set<Hex>();
  for (const id of isOurChain ? new Set(ids) : []) {
    yield* channelMessages(context, wholeChannel(id), EVERYTHING);
    for (const key of context.known.channel(id)?.keys ?? []) nodeKeys.add(key);
  }
  yield* nodeMessages(context, nodeKeys, EVERYTHING);
  const fullInformation = Number(isOurChain && context.canCheck);
  yield encodeMessage({ kind: "reply_short_channel_ids_end", chainHash, fullInformation });
}

/**
 * The replies cover the range without a gap, and overlap only where one block fills two. With
 * `isPartial`, the last one says so by a `sync_complete` of 0, as BOLT 7 once had it.
 */
export function* answerRange(
  context: Context,
  query: Message<"query_channel_range">,
  isPartial: boolean,
  listsNone = false,
): Messages {
  const { known, limits } = context;
  const { chainHash, options = 0n } = query;
  const endHeight = query.firstHeight + query.blocks;
  let { firstHeight } = query;
  let listed: KnownChannel[] = [];
  const reply = (untilHeight: number, isLast: boolean): Uint8Array =>
    encodeMessage({
      kind: "reply_channel_range",
      chainHash,
      firstHeight,
      blocks: untilHeight - firstHeight,
      syncComplete: Number(isLast && !isPartial),
      encodedIds: encodeIds(listed.map(({ id }) => id)),
      encodedTimestamps:
        options & WANTS_TIMESTAMPS ? encodeTimestamps(listed.map(timestampsOf)) : undefined,
    });

  const isOurChain = chainHash === context.chainHash;
  for (const channel of isOurChain && !listsNone
    ? known.channelsBetween(firstHeight, endHeight)
    : []) {
    if (!isProved(channel) || !channel.updates.some(Boolean)) continue;
    if (listed.length === limits.idsPerReply) {
      const untilHeight = positionOf(listed.at(-1)!.id).height + 1;
      yield reply(untilHeight, false);
      firstHeight = Math.min(untilHeight, positionOf(channel.id).height);
      listed = [];
    }
    listed.push(channel);
  }
  yield reply(endHeight, true);
}
