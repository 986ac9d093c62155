// Our queries to one peer: which channels it has, and then those that we lack.
import type { Hex } from "../../base/bytes.js";
import { ok, type Result } from "../../base/result.js";
import { isTooFarAhead } from "../../core/peers/gossip-time.js";
import { STALE_SECONDS } from "../../core/routing/gossip/rules.js";
import {
  decodeIds,
  decodeTimestamps,
  encodeIds,
  type Timestamps,
} from "../../wire/gossip/encoded-lists.js";
import { WANTS_TIMESTAMPS } from "../../wire/messages/gossip-messages.js";
import type { Message } from "../../wire/messages/messages.js";
import type { ShortChannelId } from "../../wire/short-channel-id.js";
import { timestampsOf } from "./answers.js";
import type { Context } from "./context.js";
import { ENDS, inChainOrder } from "./known-gossip.js";

const ALL_BLOCKS = 0xffff_ffff;
const DIGITS_PER_ID = 16;
/** A peer that goes on updating a closed channel must not have us look it up each time. */
const ASKED_IDS_MAX = 10_000;

interface OpenRange {
  readonly blocks: number;
  readonly onAnswered: () => void;
  idsLeft: number;
  /** A reply could not be read. */
  isSpoilt?: true;
  /** Collected only from a voter. */
  listed?: Set<ShortChannelId>;
}

export class Inquiry {
  private range?: OpenRange;
  private isAskingForIds = false;
  private readonly wanted = new Map<ShortChannelId, Timestamps | undefined>();
  private readonly asked = new Set<ShortChannelId>();

  constructor(
    private readonly context: Context,
    private readonly key: Hex,
    private readonly send: (message: Message) => void,
  ) {}

  /** BOLT 7 allows one query about a range at a time. */
  get mayAskForRange(): boolean {
    return this.range === undefined;
  }

  askForAll(onAnswered: () => void): void {
    this.askForRange(ALL_BLOCKS, onAnswered);
    if (this.context.poll?.isVoter(this.key)) this.range!.listed = new Set();
  }

  /**
   * Works as a ping: asks for the channels of block 0, which has none. The answer shows that the
   * peer has read all that we sent before.
   */
  askForNothing(onAnswered: () => void): void {
    this.askForRange(1, onAnswered);
  }

  onRangeReply(reply: Message<"reply_channel_range">): Result<void> {
    const { range } = this;
    if (!range || reply.chainHash !== this.context.chainHash) return ok(undefined);
    const result = range.idsLeft > 0 ? this.noteListed(reply, range) : ok(undefined);
    if (!result.ok) range.isSpoilt = true;
    if (reply.firstHeight + reply.blocks >= range.blocks) {
      this.range = undefined;
      range.onAnswered();
      const isWhole = reply.syncComplete !== 0 && !range.isSpoilt;
      if (range.blocks === ALL_BLOCKS) this.context.poll?.onListed(this.key, range.listed, isWhole);
    }
    return result;
  }

  onIdsAnswered(): void {
    this.isAskingForIds = false;
  }

  onUnknownChannel(id: ShortChannelId): void {
    if (!this.asked.has(id) && !this.context.poll?.hasTold(this.key, id)) this.want(id, undefined);
  }

  askForWanted(): void {
    const { limits, chainHash } = this.context;
    if (this.isAskingForIds) return;
    const ids: ShortChannelId[] = [];
    for (const [id, timestamps] of this.wanted) {
      if (ids.length === limits.idsPerQuery) break;
      this.wanted.delete(id);
      if (this.isLacking(id, timestamps)) ids.push(id);
    }
    if (ids.length === 0) return;

    if (this.asked.size + ids.length > ASKED_IDS_MAX) this.asked.clear();
    for (const id of ids) this.asked.add(id);
    this.isAskingForIds = true;
    const encodedIds = encodeIds(ids.sort(inChainOrder));
    this.send({ kind: "query_short_channel_ids", chainHash, encodedIds });
  }

  private askForRange(blocks: number, onAnswered: () => void): void {
    const { chainHash, limits } = this.context;
    this.range = { blocks, onAnswered, idsLeft: 2 * limits.channelsMax };
    // The timestamps are optional, and a peer that does not know them ignores the request.
    const options = WANTS_TIMESTAMPS;
    this.send({ kind: "query_channel_range", chainHash, firstHeight: 0, blocks, options });
  }

  private noteListed(reply: Message<"reply_channel_range">, range: OpenRange): Result<void> {
    const { encodedIds, encodedTimestamps } = reply;
    range.idsLeft -= encodedIds.length / DIGITS_PER_ID;
    const ids = decodeIds(encodedIds);
    if (!ids.ok) return ids;
    const timestamps = encodedTimestamps
      ? decodeTimestamps(encodedTimestamps, ids.value.length)
      : ok([]);
    if (!timestamps.ok) return timestamps;
    ids.value.forEach((id, index) => {
      if (range.listed && range.listed.size < this.context.limits.channelsMax) range.listed.add(id);
      this.want(id, timestamps.value[index]);
    });
    return ok(undefined);
  }

  private want(id: ShortChannelId, timestamps: Timestamps | undefined): void {
    const hasRoom = this.wanted.size < this.context.limits.channelsMax;
    if (hasRoom && this.isLacking(id, timestamps)) this.wanted.set(id, timestamps);
  }

  private isLacking(id: ShortChannelId, theirs: Timestamps | undefined): boolean {
    const { known, nowSeconds, poll } = this.context;
    const channel = known.channel(id);
    if (poll && !poll.isVoter(this.key)) return false;
    if (channel && poll?.isInDoubt(channel)) return true;
    if (!channel && known.isFull) return false;
    if (!theirs) return !channel?.updates.some(Boolean);
    const ours = channel ? timestampsOf(channel) : ([0, 0] as const);
    const believed = (timestamp: number): number =>
      isTooFarAhead(timestamp, nowSeconds) ? 0 : timestamp;
    return ENDS.some(
      (end) => believed(theirs[end]) > Math.max(believed(ours[end]), nowSeconds - STALE_SECONDS),
    );
  }
}
