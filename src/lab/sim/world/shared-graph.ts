// Where nothing fails, gossip ends with the same graph in every node that it reaches. So those nodes
// can share one, and spare the memory of a copy each, and a message for each channel and link.
import { Graph } from "../../../core/records/memory/graph.js";
import { Context } from "../../../node/gossip/context.js";
import type { Gossiper, LoadGossip } from "../../../node/gossip/gossip-gate.js";
import { KnownGossip } from "../../../node/gossip/known-gossip.js";
import { GOSSIP_LIMITS } from "../../../node/gossip/limits.js";
import { dueNodeAnnouncement } from "../../../node/gossip/own-node.js";
import { pack } from "../../../node/gossip/packed.js";
import type { Surroundings } from "../../../node/gossip/surroundings.js";
import { OURSELVES, Verifier } from "../../../node/gossip/verifier.js";
import type { SignedGossip } from "../../../wire/gossip/signatures.js";
import { encodeMessage } from "../../../wire/messages/messages.js";
import { LINKS_MAX, NODES_MAX, type NetworkPlan } from "../../network-file/network.js";

const LIMITS = { ...GOSSIP_LIMITS, channelsMax: LINKS_MAX, nodesMax: NODES_MAX };

const NO_RELAY = { noteUpdate: (): void => undefined, noteNode: (): void => undefined };

/** In the place of a node's gossip service. It enters what its own node says, with the usual checks. */
class Contributor implements Gossiper {
  private readonly context: Context;
  private entering = Promise.resolve();

  constructor(around: Surroundings, known: KnownGossip) {
    this.context = new Context(around, LIMITS, known);
  }

  onOwnChannel(messages: readonly SignedGossip[]): void {
    this.entering = this.entering.then(() => this.enter(messages)).catch(this.context.report);
  }

  start(): Promise<void> {
    return Promise.resolve();
  }

  stop(): Promise<void> {
    return this.entering;
  }

  addPeer(): void {}
  removePeer(): void {}
  onHeard(): void {}
  onNewTip(): void {}
  onClockSet(): void {}

  private async enter(messages: readonly SignedGossip[]): Promise<void> {
    const verifier = new Verifier(this.context, NO_RELAY);
    const verify = (some: readonly SignedGossip[]): Promise<void> =>
      verifier.verify(some.map(encodeMessage).map(pack), OURSELVES);
    await verify(messages);
    const announcement = dueNodeAnnouncement(this.context);
    if (announcement) await verify([announcement]);
  }
}

export class SharedGraph {
  readonly graph = new Graph();
  readonly loadGossip: LoadGossip;

  constructor() {
    const known = new KnownGossip(this.graph, LIMITS);
    class Member extends Contributor {
      constructor(around: Surroundings) {
        super(around, known);
      }
    }
    this.loadGossip = () => Promise.resolve({ GossipService: Member });
  }
}

/**
 * Gives each node's graph. Gossip crosses a link if either end has a Lightning channel, and the
 * nodes that it never reaches share a graph that stays empty.
 */
export function sharedGraphsOf({
  links,
}: Pick<NetworkPlan, "links">): (name: string) => SharedGraph {
  const talkers = new Set(
    links.flatMap(({ type, from, to }) => (type === "lightning" ? [from, to] : [])),
  );
  const neighbours = new Map<string, string[]>();
  const add = (name: string, other: string): unknown =>
    neighbours.get(name)?.push(other) ?? neighbours.set(name, [other]);
  for (const { from, to } of links) {
    if (!talkers.has(from) && !talkers.has(to)) continue;
    add(from, to);
    add(to, from);
  }

  const graphs = new Map<string, SharedGraph>();
  for (const first of talkers) {
    if (graphs.has(first)) continue;
    const shared = new SharedGraph();
    const reached = new Set([first]);
    for (const name of reached) {
      graphs.set(name, shared);
      for (const next of neighbours.get(name)!) reached.add(next);
    }
  }
  const empty = new SharedGraph();
  return (name) => graphs.get(name) ?? empty;
}
