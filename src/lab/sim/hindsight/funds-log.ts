// Notes what each link could carry whenever a payment began. No node knows this much.
import { maxMsat, minMsat, ZERO_MSAT } from "../../../bitcoin/amount.js";
import { channelFundsMsat } from "../../../core/channels/available-balance.js";
import { linkTotalMsat } from "../../../core/channels/link-balance.js";
import type { Channel } from "../../../core/records/channel-records.js";
import type { Message } from "../../../wire/messages/messages.js";
import type { NodesByName } from "../virtual-site.js";
import type { SimNode } from "../world/sim-node.js";
import type { Observer } from "../world/world.js";
import type { FundsGraph } from "./funds-graph.js";

/** Three numbers for each side that may have changed: the side, its total, and its largest channel. */
type Changes = Float64Array;

export class FundsLog implements Observer {
  private readonly moments: Changes[] = [];
  private readonly staleSides: Set<number>;

  /** Without faults, only a lock moves funds, so few sides need a second look. */
  constructor(
    private readonly graph: FundsGraph,
    private readonly nodes: NodesByName,
    private readonly hasFaults: boolean,
  ) {
    this.staleSides = new Set(graph.targets.keys());
  }

  onSend(from: SimNode, to: SimNode, { kind }: Message): void {
    if (kind !== "iou_add" && kind !== "update_add_htlc") return;
    const side = this.graph.sideBetween(from.name, to.name);
    if (side !== undefined) this.staleSides.add(side).add(side ^ 1);
  }

  onCommitted({ name }: SimNode): void {
    const node = this.hasFaults ? this.graph.positions.get(name) : undefined;
    if (node !== undefined)
      for (const side of this.graph.sidesFrom(node)) this.staleSides.add(side);
  }

  /** Call this as each payment begins. A node that is down counts as it was last seen. */
  noteMoment(): void {
    const { names, targets } = this.graph;
    const changes: number[] = [];
    for (const side of this.staleSides) {
      const sender = this.nodes.get(names[targets[side ^ 1]!]!)!;
      if (!sender.isRunning) continue;
      this.staleSides.delete(side);
      changes.push(side, ...fundsToward(sender, names[targets[side]!]!));
    }
    this.moments.push(Float64Array.from(changes));
  }

  /** Puts into the graph what has changed by this moment. Moments count from 0, and come in order. */
  replay(moment: number): void {
    const changes = this.moments[moment]!;
    for (let at = 0; at < changes.length; at += 3) {
      this.graph.totalMsat[changes[at]!] = changes[at + 1]!;
      this.graph.largestMsat[changes[at]!] = changes[at + 2]!;
    }
  }
}

/** After reserves and trust. A link is named after its peer. */
function fundsToward({ state }: SimNode, peer: string): [number, number] {
  const link = state.links.get(peer);
  if (!link) return [0, 0];
  let largestMsat = ZERO_MSAT;
  const totalMsat = linkTotalMsat(state, link, "ours", (channel: Channel) => {
    const fundsMsat = channelFundsMsat(channel, "ours");
    largestMsat = maxMsat(largestMsat, fundsMsat);
    return fundsMsat;
  });
  return [Number(totalMsat), Number(minMsat(largestMsat, totalMsat))];
}
