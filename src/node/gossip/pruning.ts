// Forgets the channels that are spent, or that nobody speaks for any more.
import { STALE_SECONDS } from "../../core/gossip/rules.js";
import { tipHeight } from "../../core/onchain/chain-view.js";
import { positionOf } from "../../wire/short-channel-id.js";
import type { Context } from "./context.js";
import { ENDS, type KnownChannel } from "./known-gossip.js";

const CHANNELS_PER_SLICE = 500;
/** A reorganisation may leave a younger funding unspent, but in another place than its id says. */
const MOVABLE_BLOCKS = 24;

/** Goes through the whole graph, a slice at a time. */
export class Pruner {
  private unchecked: KnownChannel[] = [];
  private isDue = false;

  constructor(private readonly context: Context) {}

  get hasWork(): boolean {
    return this.unchecked.length > 0 || (this.isDue && this.context.known.channelCount > 0);
  }

  /** A pass that is under way ends first. */
  begin(): void {
    this.isDue = true;
  }

  /** Rejects while the chain is away, and then has the same slice left to do. */
  async pruneSlice(): Promise<void> {
    const { known } = this.context;
    if (this.unchecked.length === 0) {
      this.unchecked = [...known.channels()];
      this.isDue = false;
    }
    const slice = this.unchecked.slice(-CHANNELS_PER_SLICE);
    const spent = await this.spentAmong(slice);
    this.unchecked.length -= slice.length;
    for (const channel of slice) {
      if (spent.has(channel)) known.removeChannel(channel);
      else this.pruneIfStale(channel);
    }
  }

  private async spentAmong(channels: readonly KnownChannel[]): Promise<Set<KnownChannel>> {
    const { chain, state } = this.context.around;
    const settledHeight = state.chain?.dummyId ? Infinity : tipHeight(state) - MOVABLE_BLOCKS;
    const areUnspent = await chain.areUnspent(channels.map(({ outpoint }) => outpoint));
    const young = channels.filter(({ id }) => positionOf(id).height > settledHeight);
    const outputs = young.length
      ? await chain.unspentAt(young.map(({ id }) => positionOf(id)))
      : [];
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
