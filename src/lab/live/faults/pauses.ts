// `pause`: keeps the chain, or one node's sight of it, as it is, so that what would happen in an
// instant can be told step by step.
import type { Chain, ChainStatus } from "../../../node/ports/chain.js";
import type { LabChain } from "../lab-chain.js";
import type { LabNode } from "../lab-node.js";

export class Pauses {
  /** Blocks come only from `mine`. */
  isChainPaused = false;
  /** They see no new block. */
  readonly nodes = new Set<LabNode>();
  private readonly lastSeen = new WeakMap<LabNode, ChainStatus>();

  constructor(private readonly labChain: () => LabChain) {}

  chainFor(node: LabNode, chain: Chain): Chain {
    const { source, broadcaster } = chain;
    const mempool = (): LabChain["mempool"] =>
      this.isChainPaused ? this.labChain().mempool : undefined;
    return {
      ...chain,
      source: {
        ...source,
        status: async () => {
          const now = await source.status();
          if (!this.nodes.has(node) || !this.lastSeen.has(node)) this.lastSeen.set(node, now);
          return this.lastSeen.get(node)!;
        },
      },
      broadcaster: {
        broadcast: (transaction) =>
          mempool()?.accept(transaction) ?? broadcaster.broadcast(transaction),
        async broadcastPackage(parent, child) {
          const waiting = mempool();
          if (!waiting) return broadcaster.broadcastPackage(parent, child);
          for (const each of [parent, child]) await waiting.accept(each);
        },
      },
    };
  }
}
