// Decides, for a few messages at a time, which of them are true.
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
import { positionOf, type ShortChannelId } from "../../wire/short-channel-id.js";
import type { UnspentOutput } from "../ports/chain.js";
import type { Context } from "./context.js";
import { messageIn, type Packed } from "./packed.js";
import type { Relay } from "./relay.js";

/** BOLT 7 lets us take a channel a little early, as our bitcoind may be behind the sender's. */
const DEPTH_SLACK_BLOCKS = 2;

/** Whoever sent the messages. */
export interface Source {
  readonly connectionId?: string;
  onForged(what: string): void;
  onUnfunded(): void;
  onUnknownChannel(id: ShortChannelId): void;
}

/** The checks that cost next to nothing. */
export function isWorthVerifying(context: Context, message: SignedGossip): boolean {
  const { known, chainHash, nowSeconds } = context;
  if (!known.isNews(message, nowSeconds)) return false;
  if (message.kind === "channel_announcement") {
    const { nodeKey1, nodeKey2 } = message;
    const isOurs = [nodeKey1, nodeKey2].includes(context.around.config.publicKey);
    const fits = isOurs || known.hasRoomFor(message);
    return message.chainHash === chainHash && nodeKey1 < nodeKey2 && fits;
  }
  if (isTooFarAhead(message.timestamp, nowSeconds)) return false;
  if (message.kind === "node_announcement") return true;
  const isFresh = message.timestamp > nowSeconds - STALE_SECONDS;
  return message.chainHash === chainHash && isFresh && !isForPeerOnly(message);
}

export class Verifier {
  constructor(
    private readonly context: Context,
    private readonly relay: Relay,
  ) {}

  /** Rejects, and has changed nothing, while the chain is away. */
  async verify(slice: readonly Packed[], source: Source): Promise<void> {
    const messages = slice.map(messageIn);
    const signed = messages
      .filter((each) => each.kind === "channel_announcement")
      .filter((each) => isWorthVerifying(this.context, each) && isSignedByAll(each));
    const positions = signed.map(({ shortId }) => positionOf(shortId));
    const outputs =
      signed.length > 0 ? ((await this.context.around.chain.unspentAt?.(positions)) ?? []) : [];

    for (const [index, message] of messages.entries()) {
      const packed = slice[index]!;
      if (!isWorthVerifying(this.context, message)) continue;
      if (message.kind === "channel_update") this.takeUpdate(message, packed, source);
      else if (message.kind === "node_announcement") this.takeNode(message, packed, source);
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
    known.addChannel(
      message,
      { packed, timestamp: nowSeconds, origin: source.connectionId },
      output,
    );
  }

  private takeUpdate(message: ChannelUpdate, packed: Packed, source: Source): void {
    const { known } = this.context;
    const { shortId, timestamp } = message;
    const channel = known.channel(shortId) ?? known.spent(shortId);
    if (!channel) return source.onUnknownChannel(shortId);
    if (!isSignedBy(message, channel.keys[endOf(message)])) {
      return source.onForged(`channel_update for ${shortId} with a bad signature`);
    }
    this.relay.noteUpdate(channel, endOf(message));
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
    this.relay.noteNode(key);
  }
}
