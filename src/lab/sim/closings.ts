// The faults that end a Lightning channel: a withdrawal, a forced close, and a cheat.
import type { Hex } from "../../base/bytes.js";
import { outpoint } from "../../bitcoin/transaction.js";
import { channelsOf, type Channel } from "../../core/channels/channel.js";
import { build, completed } from "../../core/channels/lightning/commitments.js";
import type { LightningChannel } from "../../core/channels/lightning/lightning-channel.js";
import { withdrawLightning } from "../../core/channels/lightning/mutual-close.js";
import { watchedChannels } from "../../core/onchain/chain-view.js";
import { ChainAudit } from "./chain-audit.js";
import { SeededRandom } from "./seeded-random.js";
import { SimNode } from "./sim-node.js";
import { World } from "./world.js";

/** Far less than any margin, so that every node can act in time. */
const BLOCKS_AT_ONCE = 12;
/** The longest lock, then a delay, then the watch for reorganisations. */
const BLOCKS_MAX = 2_016 + 144 + 200;

export type Closing = "withdrawals" | "forcedCloses";

export class Closings {
  /** For each end of a channel, a commitment that it has held. */
  private readonly kept = new Map<string, LightningChannel>();

  constructor(
    private readonly world: World,
    private readonly audit: ChainAudit,
    private readonly random: SeededRandom,
  ) {}

  /** A would-be cheat keeps a copy of its state now and then. */
  onRevocation(node: SimNode, channelId: Hex): void {
    const channel = node.disk.get<LightningChannel>("channels", channelId);
    const key = `${node.host} ${channelId}`;
    if (channel && (!this.kept.has(key) || this.random.chance(0.2))) this.kept.set(key, channel);
  }

  /** Absent if the two have no open Lightning channel. */
  begin(node: SimNode, peer: SimNode): Closing | undefined {
    const channel = this.openChannel(node, peer);
    if (!channel) return undefined;
    const isForced = this.random.chance(0.7);
    if (isForced) this.audit.forced.add(channel.id);
    this.world.inBackground(
      node.node.perform((step) => withdrawLightning(step, channel.id, isForced)),
    );
    return isForced ? "forcedCloses" : "withdrawals";
  }

  /** Mines until every closed channel has been swept, and is forgotten. */
  async finish(): Promise<void> {
    const isClosing = ({ state }: SimNode): boolean =>
      watchedChannels(state).some((each) => each.withdrawal);
    for (
      let blocks = 0;
      blocks < BLOCKS_MAX && this.world.nodes.some(isClosing);
      blocks += BLOCKS_AT_ONCE
    ) {
      this.world.chain.mine(BLOCKS_AT_ONCE);
      await this.world.runUntilQuiet();
    }
  }

  private openChannel(node: SimNode, peer: SimNode): Channel | undefined {
    const link = node.isRunning ? node.state.links.get(peer.name) : undefined;
    const channel = link && channelsOf(node.state, link).find((each) => each.kind === "lightning");
    return channel && !channel.withdrawal && !this.audit.forced.has(channel.id)
      ? channel
      : undefined;
  }

  /** False if the node has no revoked commitment that it could publish. */
  cheat(node: SimNode, victim: SimNode): boolean {
    const channelId = this.openChannel(node, victim)?.id ?? "";
    const old = this.kept.get(`${node.host} ${channelId}`);
    const victims = victim.disk.get<LightningChannel>("channels", channelId);
    if (!old || !victims || old.held.number >= victims.theirCurrent.number) return false;
    const { chain } = this.world;
    const { txid, index } = old.funding;
    if (chain.confirmations(txid) === 0 || chain.spenderOf(outpoint(txid, index))) return false;

    this.audit.cheats.add(node);
    this.audit.forced.add(channelId);
    const { transaction } = build(old, "ours", old.held);
    chain.submit(completed(node.config, old, transaction, old.held.signature));
    return true;
  }
}
