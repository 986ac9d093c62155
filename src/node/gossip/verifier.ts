// Decides, for a few messages at a time, which of them are true.
import type { Hex } from "../../base/bytes.js";
import { fundingScript, p2wsh } from "../../bitcoin/lightning/scripts.js";
import { isTooFarAhead } from "../../core/peers/gossip-time.js";
import {
  announcingDepth,
  endOf,
  isForPeerOnly,
  STALE_SECONDS,
} from "../../core/routing/gossip/rules.js";
import { decodeAddresses } from "../../wire/gossip/node-fields.js";
import {
  isSignedBy,
  isSignedByAll,
  type ChannelAnnouncement,
  type ChannelUpdate,
  type NodeAnnouncement,
  type SignedGossip,
} from "../../wire/gossip/signatures.js";
import type { ShortChannelId } from "../../wire/short-channel-id.js";
import type { UnspentOutput } from "../ports/chain.js";
import type { Context } from "./context.js";
import { isProved } from "./known-gossip.js";
import { fundingsAt } from "./own-fundings.js";
import { messageIn, type Packed } from "./packed.js";
import type { Relay } from "./relay.js";

/** BOLT 7 lets us take a channel a little early, as our bitcoind may be behind the sender's. */
const DEPTH_SLACK_BLOCKS = 2;

/** Whoever sent the messages. */
export interface Source {
  readonly connectionId?: string;
  readonly key?: Hex;
  onForged(what: string): void;
  onUnfunded(): void;
  onUnknownChannel(id: ShortChannelId): void;
}

const ignore = (): void => undefined;
/**
 * The source of our own messages. They are verified like any other, so a channel that has just
 * closed is left out.
 */
export const OURSELVES: Source = { onForged: ignore, onUnfunded: ignore, onUnknownChannel: ignore };

const isOurs = ({ around }: Context, { nodeKey1, nodeKey2 }: ChannelAnnouncement): boolean =>
  [nodeKey1, nodeKey2].includes(around.config.publicKey);

function isChannelWanted(context: Context, message: ChannelAnnouncement): boolean {
  const { known, poll, canCheck } = context;
  const held = known.channel(message.shortId);
  if (isOurs(context, message)) return known.isNews(message, context.nowSeconds);
  if (canCheck) return (!held || known.isRival(message)) && known.hasRoomFor(message);
  if (!poll || context.around.state.shortIds.get(message.shortId)) return false;
  return held ? poll.isInDoubt(held) : known.hasRoomFor(message);
}

/** The checks that cost next to nothing. */
export function isWorthVerifying(context: Context, message: SignedGossip): boolean {
  const { known, chainHash, nowSeconds } = context;
  if (message.kind === "channel_announcement") {
    const isSound = message.chainHash === chainHash && message.nodeKey1 < message.nodeKey2;
    return isSound && isChannelWanted(context, message);
  }
  if (!known.isNews(message, nowSeconds)) return false;
  if (isTooFarAhead(message.timestamp, nowSeconds)) return false;
  if (message.kind === "node_announcement") return true;
  const isFresh = message.timestamp > nowSeconds - STALE_SECONDS;
  return message.chainHash === chainHash && isFresh && !isForPeerOnly(message);
}

export class Verifier {
  constructor(
    private readonly context: Context,
    private readonly relay: Pick<Relay, "noteUpdate" | "noteNode">,
  ) {}

  /** Rejects, and has changed nothing, while the chain is away. */
  async verify(slice: readonly Packed[], source: Source): Promise<void> {
    const messages = slice.map(messageIn);
    const isByVote = (each: ChannelAnnouncement): boolean =>
      !this.context.canCheck && !isOurs(this.context, each);
    const signed = messages
      .filter((each) => each.kind === "channel_announcement")
      .filter(
        (each) => !isByVote(each) && isWorthVerifying(this.context, each) && isSignedByAll(each),
      );
    const ids = signed.map(({ shortId }) => shortId);
    const outputs = signed.length > 0 ? await fundingsAt(this.context, ids) : [];

    for (const [index, message] of messages.entries()) {
      const packed = slice[index]!;
      if (!isWorthVerifying(this.context, message)) continue;
      if (message.kind === "channel_update") this.takeUpdate(message, packed, source);
      else if (message.kind === "node_announcement") this.takeNode(message, packed, source);
      else if (isByVote(message)) this.takeVote(message, packed, source);
      else if (signed.includes(message)) {
        this.takeChannel(message, packed, source, outputs[signed.indexOf(message)]);
      } else source.onForged(`channel_announcement for ${message.shortId} with a bad signature`);
    }
  }

  private takeChannel(
    message: ChannelAnnouncement,
    packed: Packed,
    source: Source,
    output: UnspentOutput | undefined,
  ): void {
    const { known, chain, nowSeconds } = this.context;
    const script = p2wsh(fundingScript(message.fundingKey1, message.fundingKey2));
    const depth = announcingDepth(chain) - DEPTH_SLACK_BLOCKS;
    if (output?.script !== script || output.confirmations < depth) return source.onUnfunded();
    const reported = known.channel(message.shortId);
    if (reported) known.removeChannel(reported);
    known.addChannel(
      message,
      { packed, timestamp: nowSeconds, origin: source.connectionId },
      output,
    );
  }

  /** Only the copy that decides the vote has its signatures verified. */
  private takeVote(message: ChannelAnnouncement, packed: Packed, source: Source): void {
    const { known, poll, nowSeconds } = this.context;
    const { shortId } = message;
    const witnesses = poll?.countVote(source.key, message);
    if (witnesses === undefined) return;
    const held = known.channel(shortId);
    if (held?.announcement.packed === packed) known.confirm(held, witnesses);
    else if (isSignedByAll(message)) {
      if (held) known.removeChannel(held);
      const kept = { packed, timestamp: nowSeconds, origin: source.connectionId };
      if (known.hasRoomFor(message)) known.addChannel(message, kept, { witnesses });
    } else return source.onForged(`channel_announcement for ${shortId} with a bad signature`);
    poll?.onBelieved(shortId);
  }

  private takeUpdate(message: ChannelUpdate, packed: Packed, source: Source): void {
    const { known } = this.context;
    const { shortId, timestamp } = message;
    const channel = known.channel(shortId) ?? known.spent(shortId);
    if (!channel) return source.onUnknownChannel(shortId);
    if (!isSignedBy(message, channel.keys[endOf(message)])) {
      return source.onForged(`channel_update for ${shortId} with a bad signature`);
    }
    if (isProved(channel)) this.relay.noteUpdate(channel, endOf(message));
    known.setUpdate(channel, message, { packed, timestamp, origin: source.connectionId });
  }

  private takeNode(message: NodeAnnouncement, packed: Packed, source: Source): void {
    const { known } = this.context;
    const { key, timestamp } = message;
    if (!known.hasNode(key)) return;
    if (!isSignedBy(message, key)) {
      return source.onForged(`node_announcement for ${key} with a bad signature`);
    }
    if (!decodeAddresses(message.addresses).ok) {
      return source.onForged(`node_announcement for ${key}, whose addresses end too early`);
    }
    known.setNode(message, { packed, timestamp, origin: source.connectionId });
    if (known.hasProvedChannel(key)) this.relay.noteNode(key);
  }
}
