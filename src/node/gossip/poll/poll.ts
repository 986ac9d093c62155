// Stands in for the chain: a channel is believed while most of the voters report it.
//
// Anyone can sign an announcement for any id, with keys of their own. So it is not enough that most
// list the id. Most must also announce the same keys for it.
import { fromHex, type Hex } from "../../../base/bytes.js";
import { sha256 } from "../../../bitcoin/hash.js";
import type { GossipPeer } from "../../../core/kernel/gossip-orders.js";
import type { ChannelAnnouncement } from "../../../wire/gossip/signatures.js";
import type { ShortChannelId } from "../../../wire/short-channel-id.js";
import { Chore } from "../chore.js";
import type { Context, Polling } from "../context.js";
import type { KnownChannel } from "../known-gossip.js";
import { pack } from "../packed.js";
import { Electorate } from "./electorate.js";

const CHANNELS_PER_SLICE = 250;
const DIGEST_BYTES = 12;
/** On regtest, the time that a peer gets to read the block that we have seen. */
const PEERS_BLOCK_MS = 3_000;

/** A peer can change the voters at will, by abstaining, and must not have us query the others without end. */
const CHANGE_PAUSE_MS = { regtest: 1_000, elsewhere: 60_000 };

function digestOf(message: ChannelAnnouncement): string {
  const { nodeKey1, nodeKey2, fundingKey1, fundingKey2, features } = message;
  const said = fromHex(nodeKey1 + nodeKey2 + fundingKey1 + fundingKey2 + features);
  return pack(sha256(said).subarray(0, DIGEST_BYTES));
}

interface Callbacks {
  /** Has the peers list their channels again, and send those that we lack. */
  askAgain(): void;
  onChanged(): void;
}

export class Poll implements Polling {
  private readonly electorate: Electorate;
  private readonly electing: Chore;
  private readonly sweeping: Chore;
  private readonly asking: Chore;
  private readonly recounting: Chore;
  private recountedAtMs = -Infinity;

  constructor(
    private readonly context: Context,
    private readonly callbacks: Callbacks,
  ) {
    this.electorate = new Electorate(context);
    this.electing = new Chore(context, () => this.elect());
    this.sweeping = new Chore(context, () => this.sweep());
    this.asking = new Chore(context, () => callbacks.askAgain());
    this.recounting = new Chore(context, () => {
      this.recountedAtMs = context.steadyMs;
      this.sweeping.soon();
      callbacks.askAgain();
    });
  }

  addPeer(peer: GossipPeer): void {
    this.electorate.addPeer(peer);
    this.elect();
  }

  removePeer(connectionId: string): void {
    this.electorate.removePeer(connectionId);
    this.elect();
  }

  /** Only a new list shows that a channel has closed. */
  renew(): void {
    this.elect();
    this.callbacks.askAgain();
  }

  onNewTip(): void {
    if (!this.context.isPrompt) return this.elect();
    this.renew();
    this.asking.cancel();
    this.asking.after(PEERS_BLOCK_MS);
  }

  stop(): void {
    for (const chore of [this.electing, this.sweeping, this.asking, this.recounting])
      chore.cancel();
  }

  isVoter(key: Hex | undefined): boolean {
    return this.electorate.voter(key) !== undefined;
  }

  mayAsk(key: Hex): boolean {
    return this.isVoter(key) || this.electorate.candidate(key)?.abstains === true;
  }

  hasTold(key: Hex, id: ShortChannelId): boolean {
    return this.electorate.voter(key)?.told.has(id) === true;
  }

  isInDoubt({ witnesses }: KnownChannel): boolean {
    return witnesses !== undefined && !this.isMajority(witnesses);
  }

  onListed(key: Hex, ids: Set<ShortChannelId> | undefined, isWhole: boolean): void {
    const candidate = this.electorate.candidate(key);
    if (!candidate) return;
    candidate.abstains = !isWhole;
    candidate.deadlineMs = Infinity;
    if (ids && isWhole && this.isVoter(key)) {
      candidate.listed = ids;
      for (const id of candidate.told.keys()) if (!ids.has(id)) candidate.told.delete(id);
      this.sweeping.soon();
    }
    this.elect();
  }

  countVote(key: Hex | undefined, message: ChannelAnnouncement): number | undefined {
    const voter = this.electorate.voter(key);
    if (!voter) return undefined;
    const { shortId } = message;
    const { channelsMax } = this.context.limits;
    const digest = digestOf(message);
    if (voter.told.size < channelsMax) voter.told.set(shortId, digest);
    if (voter.listed && voter.listed.size < channelsMax) voter.listed.add(shortId);
    const { length } = this.electorate.voters.filter(({ told }) => told.get(shortId) === digest);
    return this.isMajority(length) ? length : undefined;
  }

  onBelieved(id: ShortChannelId): void {
    for (const { told } of this.electorate.voters) told.delete(id);
  }

  private isMajority(count: number): boolean {
    return 2 * count > this.electorate.voters.length;
  }

  private elect(): void {
    const hasChanged = this.electorate.elect();
    const { nextDeadlineMs } = this.electorate;
    this.electing.cancel();
    if (nextDeadlineMs < Infinity) this.electing.after(nextDeadlineMs - this.context.steadyMs);
    if (!hasChanged) return;
    const { isPrompt, steadyMs } = this.context;
    const pauseMs = isPrompt ? CHANGE_PAUSE_MS.regtest : CHANGE_PAUSE_MS.elsewhere;
    this.recounting.after(Math.max(0, this.recountedAtMs + pauseMs - steadyMs));
  }

  /** A voter that has not answered yet does not count against a channel. */
  private isVotedOut({ id, witnesses }: KnownChannel): boolean {
    if (witnesses === undefined) return false;
    const { voters } = this.electorate;
    const against = voters.filter(({ listed }) => listed && !listed.has(id)).length;
    return against > 0 && !this.isMajority(voters.length - against);
  }

  private async sweep(): Promise<void> {
    const { context } = this;
    const { known } = context;
    const unchecked = [...known.channels()];
    while (unchecked.length > 0 && !context.isStopped) {
      for (const channel of unchecked.splice(-CHANNELS_PER_SLICE)) {
        if (channel === known.channel(channel.id) && this.isVotedOut(channel))
          known.removeChannel(channel);
      }
      await context.around.clock.nextTurn();
    }
    this.callbacks.onChanged();
  }
}
