// Learns the graph from the peers, and passes it on. Nothing here is part of a commit.
import { UserError } from "../../base/errors.js";
import type { GossipPeer, HeardGossip } from "../../core/kernel/gossip-orders.js";
import { GOSSIP_BYTES_MAX } from "../../core/routing/gossip/rules.js";
import type { SignedGossip } from "../../wire/gossip/signatures.js";
import { encodeMessage } from "../../wire/messages/messages.js";
import { Chore } from "./chore.js";
import { Context } from "./context.js";
import { GraphKeeper } from "./graph-keeper.js";
import { GOSSIP_LIMITS } from "./limits.js";
import { dueNodeAnnouncement } from "./own-node.js";
import { pack, type Packed } from "./packed.js";
import { Peer } from "./peer.js";
import type { Poll } from "./poll/poll.js";
import { Pruner } from "./pruner.js";
import { Relay } from "./relay.js";
import type { SnapshotFollower } from "./snapshots/snapshot-follower.js";
import type { Surroundings } from "./surroundings.js";
import { isWorthVerifying, OURSELVES, Verifier } from "./verifier.js";

const UPKEEP_MS = 3_600_000;
const CHAIN_RETRY_MS = 5_000;

const isSigned = (message: HeardGossip): message is SignedGossip =>
  message.kind in GOSSIP_BYTES_MAX;

/** The code that only some nodes need. */
export interface GossipParts {
  readonly SnapshotFollower?: typeof SnapshotFollower;
  readonly Poll?: typeof Poll;
}

export class GossipService {
  private readonly context: Context;
  private readonly follower?: SnapshotFollower;
  private readonly poll?: Poll;
  private readonly keeper: GraphKeeper;
  private readonly pruner: Pruner;
  private readonly relay: Relay;
  private readonly verifier: Verifier;
  private readonly working: Chore;
  private readonly upkeep: Chore;
  private readonly peers = new Map<string, Peer>();
  /** Those with messages to verify, in the order of their turns. */
  private readonly waitingPeers = new Set<Peer>();
  private waitingBytes = 0;
  private readonly ownMessages = new Set<Packed>();
  private isChainAway = false;

  constructor(around: Surroundings, limits = GOSSIP_LIMITS, parts: GossipParts = {}) {
    const context = (this.context = new Context(around, limits));
    const onChanged = (): void => this.keeper.saveLater();
    if (parts.Poll)
      this.poll = context.poll = new parts.Poll(context, {
        askAgain: () => this.askAgain(),
        onChanged,
      });
    if (around.graphSnapshots && parts.SnapshotFollower) {
      this.follower = new parts.SnapshotFollower(context, around.graphSnapshots, onChanged);
    }
    this.keeper = new GraphKeeper(context, this.follower);
    this.pruner = new Pruner(context);
    this.relay = new Relay(context, (round) => this.peers.forEach((peer) => peer.relay(round)));
    this.verifier = new Verifier(context, this.relay);
    this.working = new Chore(context, () => this.work());
    this.upkeep = new Chore(context, () => this.keepUp());
  }

  /** Nothing else but `stop` may be called before this has resolved. */
  async start(): Promise<void> {
    await this.keeper.load();
    if (this.follower) await this.follower.start();
    this.keepUp();
  }

  async stop(): Promise<void> {
    this.context.isStopped = true;
    for (const chore of [this.working, this.upkeep]) chore.cancel();
    for (const peer of this.peers.values()) peer.close();
    this.relay.stop();
    this.poll?.stop();
    if (this.follower) await this.follower.stop();
    await this.keeper.stop();
  }

  /** Does nothing for a peer that it knows. */
  addPeer(traits: GossipPeer): void {
    if (this.peers.has(traits.connectionId)) return;
    const { isPrompt, limits } = this.context;
    const dumps = [...this.peers.values()].filter((each) => each.isDumping).length;
    this.poll?.addPeer(traits);
    const peer = new Peer(this.context, traits);
    this.peers.set(peer.connectionId, peer);
    peer.greet(isPrompt || dumps < limits.dumpsMax);
  }

  /**
   * The peer's unverified messages are dropped too, or it could get round the limit on them by
   * reconnecting.
   */
  removePeer(connectionId: string): void {
    const peer = this.peers.get(connectionId);
    if (!peer) return;
    peer.close();
    this.peers.delete(connectionId);
    this.waitingPeers.delete(peer);
    this.waitingBytes -= peer.inbox.bytes;
    this.poll?.removePeer(connectionId);
  }

  onHeard(connectionId: string, message: HeardGossip, bytes: Uint8Array): void {
    const { context } = this;
    const { limits } = context;
    const peer = this.peers.get(connectionId);
    if (!peer) return;
    if (!isSigned(message)) return peer.onMessage(message);
    if (bytes.length > GOSSIP_BYTES_MAX[message.kind]) return;
    const mayBeRivals = peer.inbox.hasRival && message.kind === "channel_update";
    if (!mayBeRivals && !isWorthVerifying(context, message)) return;

    const bytesMax = peer.isDumping ? limits.waitingBytesOfDumpMax : limits.waitingBytesMax;
    const isCrowded = this.waitingBytes >= limits.waitingBytesInAllMax;
    const room = (isCrowded ? limits.waitingBytesAssured : bytesMax) - peer.inbox.bytes;
    if (bytes.length > room) return peer.noteMissed();
    peer.inbox.add(pack(bytes));
    if (message.kind === "channel_announcement")
      peer.inbox.hasRival ||= context.known.isRival(message);
    this.waitingBytes += bytes.length;
    if (this.waitingPeers.has(peer)) return;
    this.waitingPeers.add(peer);
    this.wake();
  }

  onOwnChannel(messages: readonly SignedGossip[]): void {
    const { known, nowSeconds } = this.context;
    const hasRival = messages.some(
      (each) => each.kind === "channel_announcement" && known.isRival(each),
    );
    const news = messages.filter((each) => hasRival || known.isNews(each, nowSeconds));
    for (const message of news) this.ownMessages.add(pack(encodeMessage(message)));
    if (news.length > 0) this.wake();
  }

  /**
   * Prunes after each block only on regtest. On a public network a pass over the graph takes too
   * long.
   */
  onNewTip(): void {
    this.poll?.onNewTip();
    if (!this.context.isPrompt) return;
    this.pruner.begin();
    if (this.pruner.hasWork) this.working.soon();
  }

  /**
   * While the clock was wrong we may have dropped channels and ignored updates, so ask the peers
   * again.
   */
  onClockSet(): void {
    for (const peer of this.peers.values()) {
      peer.noteMissed();
      peer.greet(peer.isDumping);
    }
    this.follower?.refreshSoon();
    this.announceNodeIfDue();
  }

  private askAgain(): void {
    for (const peer of this.peers.values()) {
      peer.noteMissed();
      peer.catchUp();
    }
  }

  private wake(): void {
    if (!this.isChainAway) this.working.soon();
  }

  private keepUp(): void {
    this.pruner.begin();
    if (this.pruner.hasWork) this.wake();
    this.announceNodeIfDue();
    this.poll?.renew();
    this.upkeep.after(UPKEEP_MS);
  }

  private announceNodeIfDue(): void {
    const announcement = dueNodeAnnouncement(this.context);
    if (announcement) this.onOwnChannel([announcement]);
  }

  /**
   * One slice of each kind of work, in turn, so that no channel is added while the pruner is
   * checking a slice.
   */
  private async work(): Promise<void> {
    try {
      if (this.ownMessages.size > 0) await this.verifyOwn();
      await this.verifyNextPeer();
      if (this.pruner.hasWork) await this.pruner.pruneSlice();
      this.isChainAway = false;
    } catch (error) {
      // A `UserError` means that the chain is away, which the chain watcher has told the user
      // already.
      if (!(error instanceof UserError)) this.context.report(error);
      this.isChainAway = true;
      this.working.cancel();
      return this.working.after(CHAIN_RETRY_MS);
    } finally {
      this.keeper.saveLater();
    }

    const { steadyMs } = this.context;
    const waitsMs = [...this.waitingPeers].map(({ inbox }) => inbox.rate.waitMs(steadyMs));
    const hasWork = this.ownMessages.size > 0 || this.pruner.hasWork || waitsMs.includes(0);
    if (hasWork) this.working.soon();
    else if (waitsMs.length > 0) this.working.after(Math.min(...waitsMs));
  }

  private async verifyOwn(): Promise<void> {
    const slice = [...this.ownMessages].slice(0, this.context.limits.messagesPerSlice);
    await this.verifier.verify(slice, OURSELVES);
    for (const each of slice) this.ownMessages.delete(each);
    if (this.ownMessages.size === 0) this.announceNodeIfDue();
  }

  private async verifyNextPeer(): Promise<void> {
    const { limits, steadyMs } = this.context;
    const peer = [...this.waitingPeers].find(({ inbox }) => inbox.rate.waitMs(steadyMs) === 0);
    if (!peer) return;
    const { inbox } = peer;
    const slice = inbox.first(limits.messagesPerSlice);
    await this.verifier.verify(slice, peer);
    if (!this.waitingPeers.delete(peer)) return;
    inbox.drop(slice.length);
    inbox.rate.spend(slice.length, steadyMs);
    for (const { length } of slice) this.waitingBytes -= length;
    if (inbox.isEmpty) peer.catchUp();
    else this.waitingPeers.add(peer);
  }
}
