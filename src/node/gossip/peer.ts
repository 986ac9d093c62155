// Gossip with one connected peer.
import type { Hex } from "../../base/bytes.js";
import type { GossipPeer, HeardGossip } from "../../core/kernel/gossip-orders.js";
import { complaintAbout } from "../../core/routing/gossip/peer-checks.js";
import { STALE_SECONDS } from "../../core/routing/gossip/rules.js";
import { decodeIds } from "../../wire/gossip/encoded-lists.js";
import type { SignedGossip } from "../../wire/gossip/signatures.js";
import { encodeMessage, type Message } from "../../wire/messages/messages.js";
import type { ShortChannelId } from "../../wire/short-channel-id.js";
import {
  answerIds,
  answerRange,
  channelMessages,
  nodeMessages,
  wholeChannel,
  type Choice,
  type Messages,
} from "./answers.js";
import type { Context } from "./context.js";
import { Inbox } from "./inbox.js";
import { Inquiry } from "./inquiry.js";
import type { Round } from "./relay.js";
import { SendQueue } from "./send-queue.js";
import type { Source } from "./verifier.js";

const U32_MAX = 0xffff_ffff;
/** A peer that is not asked for all that it has is asked for what may still be spreading. */
const RECENT_SECONDS = 3_600;

export class Peer implements Source {
  readonly connectionId: string;
  readonly key: Hex;
  readonly inbox: Inbox;
  /** The peer is sending us its whole graph, as fast as it can. */
  isDumping = false;
  private readonly sendQueue: SendQueue;
  private readonly inquiry: Inquiry;
  private filter?: Message<"gossip_timestamp_filter">;
  /** We may lack channels that it has. */
  private isAhead = true;
  private isClosed = false;
  private warnings = 0;

  constructor(
    private readonly context: Context,
    private readonly traits: GossipPeer,
  ) {
    this.connectionId = traits.connectionId;
    this.key = traits.key;
    this.inbox = new Inbox(context.limits.messagesPerSecond);
    this.inquiry = new Inquiry(context, traits.key, (message) => this.send(message));
    this.sendQueue = new SendQueue(context, this.connectionId, () => {
      if (this.inquiry.mayAskForRange) this.inquiry.askForNothing(this.receiptFromNow());
    });
  }

  /**
   * Amiko Pay nodes catch up by queries alone. Some others answer no query for channels, and heed
   * only the first filter, so the one way to catch up from them is to ask for all at once.
   */
  greet(mayDump: boolean): void {
    const { chainHash, nowSeconds, poll } = this.context;
    const { isAmiko } = this.traits;
    const hasGossipQueries = this.traits.hasGossipQueries && this.isWorthAsking;
    // Each voter must tell of every channel itself.
    this.isDumping = (poll?.isVoter(this.key) ?? mayDump) && hasGossipQueries && !isAmiko;
    const ageSeconds = isAmiko || this.isDumping ? STALE_SECONDS : RECENT_SECONDS;
    const range = hasGossipQueries
      ? { firstTimestamp: nowSeconds - ageSeconds, rangeSeconds: U32_MAX }
      : { firstTimestamp: U32_MAX, rangeSeconds: 0 };
    this.send({ kind: "gossip_timestamp_filter", chainHash, ...range });
    this.catchUp();
    if (!isAmiko) this.sendQueue.add("relay", this.ownGossip());
  }

  onMessage(message: Exclude<HeardGossip, SignedGossip>): void {
    switch (message.kind) {
      case "gossip_timestamp_filter":
        return this.onFilter(message);
      case "query_channel_range":
        if (this.admitsQuery("range"))
          this.sendQueue.add(
            "range",
            answerRange(this.context, message, this.mustAbstain, this.traits.isMasked),
          );
        return;
      case "query_short_channel_ids":
        return this.onIdsQuery(message);
      case "reply_channel_range": {
        const result = this.inquiry.onRangeReply(message);
        if (!result.ok) this.warn(`reply_channel_range, as ${result.error}`);
        return this.catchUp();
      }
      case "reply_short_channel_ids_end":
        this.inquiry.onIdsAnswered();
        return this.catchUp();
    }
  }

  /** Has the next `catchUp` compare our graph with the peer's again. */
  noteMissed(): void {
    this.isAhead = true;
  }

  /** Asks for more only when all that has come is verified, so that the answers have room. */
  catchUp(): void {
    if (!this.traits.hasGossipQueries || !this.isWorthAsking || !this.inbox.isEmpty) return;
    if (this.isAhead && this.inquiry.mayAskForRange) {
      this.isAhead = false;
      this.inquiry.askForAll(this.receiptFromNow());
    }
    this.inquiry.askForWanted();
  }

  relay(round: Round): void {
    const { sendQueue, context } = this;
    sendQueue.add(
      "relay",
      this.roundMessages(round),
      round.channels.length + round.nodeKeys.length,
    );
    while (sendQueue.sizeOf("relay") > context.limits.relayedWaitingMax)
      sendQueue.dropOldest("relay");
  }

  onForged(what: string): void {
    this.penalize();
    this.warn(what);
  }

  /** No warning: an honest peer may not have seen the close yet. */
  onUnfunded(): void {
    this.penalize();
  }

  onUnknownChannel(id: ShortChannelId): void {
    this.inquiry.onUnknownChannel(id);
  }

  close(): void {
    this.isClosed = true;
    this.sendQueue.close();
  }

  private get isWorthAsking(): boolean {
    const { canCheck, poll } = this.context;
    return canCheck || poll?.mayAsk(this.key) === true;
  }

  /**
   * An Amiko Pay node may be taking a vote, in which what we do not list counts as closed. We pass
   * on only our own channels if we cannot check others, and may have heard of none without any.
   */
  private get mustAbstain(): boolean {
    const { canCheck, known, around } = this.context;
    const isOutside = known.channelCount === 0 && around.state.watches.size === 0;
    return this.traits.isAmiko && (!canCheck || isOutside || this.traits.isMasked === true);
  }

  private onFilter(filter: Message<"gossip_timestamp_filter">): void {
    if (filter.chainHash !== this.context.chainHash) return;
    this.filter = filter;
    this.sendQueue.chargeForQuery();
    this.sendQueue.dropOldest("backlog");
    this.sendQueue.add("backlog", this.backlog());
  }

  private onIdsQuery({ chainHash, encodedIds }: Message<"query_short_channel_ids">): void {
    if (!this.admitsQuery("ids")) return;
    const ids = decodeIds(encodedIds);
    if (!ids.ok) this.warn(`query_short_channel_ids, as ${ids.error}`);
    const answered = ids.ok && !this.traits.isMasked ? ids.value : [];
    this.sendQueue.add("ids", answerIds(this.context, chainHash, answered));
  }

  private admitsQuery(lane: "range" | "ids"): boolean {
    if (this.sendQueue.sizeOf(lane) >= this.context.limits.queriesMax) {
      this.warn("query, which came before the earlier ones were answered");
      return false;
    }
    this.sendQueue.chargeForQuery();
    return true;
  }

  private readonly wants: Choice = (message, signer) => {
    if (this.traits.isMasked) return false;
    if (message.origin === this.connectionId || signer === this.traits.key) return false;
    if (signer === undefined || signer === this.context.around.config.publicKey) return true;
    if (!this.filter) return false;
    const sinceFirst = message.timestamp - this.filter.firstTimestamp;
    return sinceFirst >= 0 && sinceFirst < this.filter.rangeSeconds;
  };

  private *roundMessages({ channels, nodeKeys }: Round): Messages {
    for (const news of channels) yield* channelMessages(this.context, news, this.wants);
    yield* nodeMessages(this.context, nodeKeys, this.wants);
  }

  /**
   * What a new peer is sent. An Amiko Pay node gets only node announcements, since it asks for the
   * channels that it lacks.
   */
  private *backlog(): Messages {
    const { context } = this;
    for (const { id } of this.traits.isAmiko ? [] : context.known.channels()) {
      yield* channelMessages(context, wholeChannel(id), this.wants);
    }
    yield* nodeMessages(context, context.known.nodeKeys(), this.wants);
  }

  private ownGossip(): Messages {
    const { state, config } = this.context.around;
    const channels = state.graph.node(config.publicKey)?.channels ?? [];
    return this.roundMessages({
      channels: channels.map(({ id }) => wholeChannel(id)),
      nodeKeys: [config.publicKey],
    });
  }

  private receiptFromNow(): () => void {
    const { sentBytes } = this.sendQueue;
    return () => this.sendQueue.onReceipt(sentBytes);
  }

  private penalize(): void {
    this.inbox.rate.spend(this.context.limits.badMessageCost, this.context.steadyMs);
  }

  private warn(what: string): void {
    this.warnings += 1;
    if (this.warnings > this.context.limits.warningsMax) return;
    const { warning, line } = complaintAbout(this.traits.link, what);
    this.send(warning);
    this.context.around.logger.log("warn", line);
  }

  private send(message: Message): void {
    if (!this.isClosed) this.context.around.network.send(this.connectionId, encodeMessage(message));
  }
}
