// Decides with whom to gossip, and loads the service only once there is someone, a stored graph,
// or a source of snapshots.
import { detailsOf } from "../../base/errors.js";
import type { GossipOrder, GossipPeer } from "../../core/kernel/gossip-orders.js";
import type { GossipParts, GossipService } from "./gossip-service.js";
import type { Surroundings } from "./surroundings.js";

/**
 * How many messages are kept while the stored graph is being read. No peer has been asked for
 * gossip by then, so few come.
 */
const HEARD_EARLY_MAX = 1_000;

/** The service, or what the simulator has in its place. */
export type Gossiper = Pick<GossipService, keyof GossipService>;
export type LoadGossip = () => Promise<{
  GossipService: new (...given: ConstructorParameters<typeof GossipService>) => Gossiper;
}>;
type Task = (service: Gossiper) => void;

export class GossipGate {
  /**
   * Amiko Pay peers with which we do not gossip yet, because neither side has a Lightning channel.
   */
  private readonly silentPeers = new Map<string, GossipPeer>();
  private service?: Gossiper;
  private loading?: Promise<void>;
  /** The tasks that wait for the service to start. Absent once it has. */
  private waiting?: Task[] = [];
  private heardEarly = 0;
  private isStopped = false;

  constructor(
    private readonly around: Surroundings,
    private readonly loadCode: LoadGossip = () => import("./gossip-service.js"),
  ) {}

  start(): void {
    const { state, graphFile, graphSnapshots } = this.around;
    if (state.chain && (graphSnapshots || graphFile.exists())) this.loading ??= this.load();
  }

  async loaded(): Promise<void> {
    await this.loading;
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    await Promise.all([this.service?.stop(), this.loading]);
  }

  onNewTip(): void {
    if (!this.waiting) this.use((service) => service.onNewTip());
  }

  handle(order: GossipOrder): void {
    switch (order.kind) {
      case "peerUp": {
        const { peer } = order;
        this.silentPeers.set(peer.connectionId, peer);
        if (!peer.isAmiko || this.around.state.watches.size > 0) this.engage(peer.connectionId);
        return;
      }
      case "peerDown":
        if (this.silentPeers.delete(order.connectionId) || !this.loading) return;
        return this.use((service) => service.removePeer(order.connectionId));
      case "heard":
        this.engage(order.connectionId);
        if (this.waiting && ++this.heardEarly > HEARD_EARLY_MAX) return;
        return this.use((service) =>
          service.onHeard(order.connectionId, order.message, order.bytes),
        );
      case "clockSet":
        if (this.loading) this.use((service) => service.onClockSet());
        return;
      case "ownChannel":
        for (const connectionId of this.silentPeers.keys()) this.engage(connectionId);
        return this.use((service) => service.onOwnChannel(order.messages));
    }
  }

  private engage(connectionId: string): void {
    const peer = this.silentPeers.get(connectionId);
    this.silentPeers.delete(connectionId);
    if (peer) this.use((service) => service.addPeer(peer));
  }

  private use(task: Task): void {
    if (this.isStopped) return;
    this.loading ??= this.load();
    if (this.waiting) return void this.waiting.push(task);
    // This runs among the effects of payments, which must go on whatever happens here.
    try {
      task(this.service!);
    } catch (error) {
      this.logBug(error);
    }
  }

  private async load(): Promise<void> {
    try {
      const { GossipService } = await this.loadCode();
      const { graphSnapshots, chain } = this.around;
      let parts: GossipParts | undefined;
      if (graphSnapshots) parts = await import("./snapshots/snapshot-follower.js");
      else if (!chain.unspentAt) parts = await import("./poll/poll.js");
      if (this.isStopped) return;
      this.service = new GossipService(this.around, undefined, parts);
      await this.service.start();
    } catch (error) {
      this.isStopped = true;
      return this.logBug(error);
    }
    const tasks = this.waiting ?? [];
    this.waiting = undefined;
    for (const task of tasks) this.use(task);
  }

  private logBug(error: unknown): void {
    this.around.logger.log("error", `Gossip failed: ${detailsOf(error)}`);
  }
}
