// Collects what is new, and hands it to the peers in rounds.
import type { Hex } from "../../base/bytes.js";
import type { End } from "../../core/records/memory/graph.js";
import type { ShortChannelId } from "../../wire/short-channel-id.js";
import { Chore } from "./chore.js";
import type { Context } from "./context.js";
import type { KnownChannel } from "./known-gossip.js";

const ROUND_MS = 60_000;

export interface ChannelNews {
  readonly id: ShortChannelId;
  readonly withAnnouncement: boolean;
  readonly ends: readonly End[];
}

/**
 * The channels and nodes that have changed. Their newest messages are looked up only when they are
 * sent.
 */
export interface Round {
  readonly channels: readonly ChannelNews[];
  readonly nodeKeys: readonly Hex[];
}

export class Relay {
  private readonly channels = new Map<ShortChannelId, ChannelNews>();
  private readonly nodeKeys = new Set<Hex>();
  private readonly flushing: Chore;

  constructor(
    private readonly context: Context,
    onRound: (round: Round) => void,
  ) {
    this.flushing = new Chore(context, () => {
      const round = { channels: [...this.channels.values()], nodeKeys: [...this.nodeKeys] };
      this.channels.clear();
      this.nodeKeys.clear();
      onRound(round);
    });
  }

  /**
   * Call this before the update is stored, since a channel's announcement goes out with its first
   * update.
   */
  noteUpdate({ id, updates, keys }: KnownChannel, end: End): void {
    const noted = this.channels.get(id);
    const isFirst = !updates[0] && !updates[1];
    // An own update may follow weeks of silence, in which others have forgotten the channel.
    const isOurs = keys[end] === this.context.around.config.publicKey;
    const withAnnouncement = isFirst || isOurs || noted?.withAnnouncement === true;
    this.channels.set(id, { id, withAnnouncement, ends: [...new Set(noted?.ends).add(end)] });
    this.schedule();
  }

  noteNode(key: Hex): void {
    this.nodeKeys.add(key);
    this.schedule();
  }

  stop(): void {
    this.flushing.cancel();
  }

  private schedule(): void {
    if (this.context.isPrompt) this.flushing.soon();
    else this.flushing.after(ROUND_MS);
  }
}
