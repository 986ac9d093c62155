// Forgets the channels that are spent, or whose ends have stopped sending updates.
import { tipHeight } from "../../core/channels/chain-tip.js";
import { STALE_SECONDS } from "../../core/routing/gossip/rules.js";
import { positionOf } from "../../wire/short-channel-id.js";
import type { Context } from "./context.js";
import { ENDS, type KnownChannel, type SpentChannel } from "./known-gossip.js";
import { fundingsAt } from "./own-fundings.js";

const CHANNELS_PER_SLICE = 500;
/** A reorganisation may leave a younger funding unspent, but in another place than its id says. */
const MOVABLE_BLOCKS = 24;
/** BOLT 7's delay, in which a splice can be announced. */
const SPENT_KEPT_BLOCKS = 72;

/** Goes through the whole graph, a slice at a time. */
export class Pruner {
  private unchecked: KnownChannel[] = [];
  private isDue = false;

  constructor(private readonly context: Context) {}

  get hasWork(): boolean {
    const { channelCount, spentCount } = this.context.known;
    return this.unchecked.length > 0 || (this.isDue && channelCount + spentCount > 0);
  }

  /** Asks for a pass over the graph. One that is under way is finished first. */
  begin(): void {
    this.isDue = true;
  }

  /** Rejects while the chain is away, and then has the same slice left to do. */
  async pruneSlice(): Promise<void> {
    const { known } = this.context;
    if (this.unchecked.length === 0) {
      this.unchecked = [...known.channels(), ...known.spentChannels()];
      this.isDue = false;
    }
    const slice = this.unchecked.slice(-CHANNELS_PER_SLICE);
    const spent = await this.spentAmong(slice);
    this.unchecked.length -= slice.length;
    const height = tipHeight(this.context.around.state);
    const expired: SpentChannel[] = [];
    for (const channel of slice) {
      const before = known.spent(channel.id);
      if (channel === known.channel(channel.id)) {
        if (spent.has(channel)) known.markSpent(channel, height);
        else this.pruneIfStale(channel);
      } else if (channel === before) {
        if (!spent.has(channel)) known.restore(before);
        else if (height >= before.seenSpentAtHeight + SPENT_KEPT_BLOCKS) expired.push(before);
      }
    }
    known.forgetSpent(expired);
  }

  private async spentAmong(slice: readonly KnownChannel[]): Promise<Set<KnownChannel>> {
    const { chain, state } = this.context.around;
    const channels = slice.filter((each) => each.outpoint !== undefined);
    if (channels.length === 0) return new Set();
    const settledHeight = tipHeight(state) - MOVABLE_BLOCKS;
    const areUnspent = await chain.areUnspent(channels.map(({ outpoint }) => outpoint));
    const young = channels.filter(({ id }) => positionOf(id).height > settledHeight);
    const ids = young.map(({ id }) => id);
    const outputs = young.length ? await fundingsAt(this.context, ids) : [];
    return new Set([
      ...channels.filter((_, index) => !areUnspent[index]),
      ...young.filter(({ outpoint }, index) => outputs[index]?.outpoint !== outpoint),
    ]);
  }

  private pruneIfStale(channel: KnownChannel): void {
    const { known, nowSeconds } = this.context;
    const isStale = (timestamp: number): boolean => timestamp <= nowSeconds - STALE_SECONDS;
    const updates = channel.updates.flatMap((each) => each ?? []);
    const signs = updates.length > 0 ? updates : [channel.announcement];
    if (signs.every(({ timestamp }) => isStale(timestamp))) return known.removeChannel(channel);
    for (const end of ENDS) {
      const update = channel.updates[end];
      if (update && isStale(update.timestamp)) known.dropUpdate(channel, end);
    }
  }
}
