// A node's part in watchtowers: it may have some, and it may be one.
import type { NodeKey } from "../../bitcoin/ids.js";
import type { TowerOrder } from "../../core/kernel/tower-orders.js";
import type { Surroundings } from "./surroundings.js";
import { TowerClient } from "./tower-client.js";
import { TowerDesk } from "./tower-desk.js";

export class TowerService {
  private readonly clients = new Map<NodeKey, TowerClient>();
  private desk?: TowerDesk;

  constructor(private readonly around: Surroundings) {}

  async start(): Promise<void> {
    if (this.around.config.servesAsTower) this.desk = await TowerDesk.open(this.around);
    this.matchClients();
  }

  async stop(): Promise<void> {
    for (const client of this.clients.values()) client.stop();
    await this.desk?.stop();
  }

  onNewTip(): void {
    this.desk?.onNewTip();
  }

  async caughtUp(): Promise<void> {
    await this.desk?.looking;
  }

  handle(order: TowerOrder): void {
    if (order.kind === "towersChanged") return this.matchClients();
    for (const client of this.clients.values()) {
      if (order.kind === "channelsChanged") client.onChannelsChanged();
      else if (client.connectionId === order.connectionId) return client.handle(order);
    }
    if (order.kind === "heard") this.desk?.onHeard(order.connectionId, order.message);
    if (order.kind === "ended") this.desk?.onEnded(order.connectionId);
  }

  /** One client for each tower's record. A record that has been replaced gets a new one. */
  private matchClients(): void {
    const { towers } = this.around.state;
    for (const [key, client] of this.clients) {
      if (towers.get(key) === client.tower) continue;
      client.stop();
      this.clients.delete(key);
    }
    for (const tower of towers.values()) {
      if (!this.clients.has(tower.key))
        this.clients.set(tower.key, new TowerClient(this.around, tower));
    }
  }
}
