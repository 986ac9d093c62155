import type { Hex } from "../../../base/bytes.js";
import { msat, SUPPLY_MAX_MSAT, ZERO_MSAT, type Msat } from "../../../bitcoin/amount.js";
import type { NodeKey } from "../../../bitcoin/ids.js";
import type { ShortChannelId } from "../../../wire/short-channel-id.js";
import type { GraphView } from "../../records/memory/graph.js";
import type { Edge } from "../../records/memory/route.js";
import type { FirstHop, PathQuery } from "./path-query.js";
import { channelOfDirection, directionKey } from "./route.js";

export interface Passage extends Edge {
  /** All the coins that there are, where it is unknown. */
  readonly capacityMsat: Msat;
}

/** Our own channel, as an edge that charges nothing. */
export function firstPassage(
  source: NodeKey,
  { id, to, minMsat, availableMsat }: FirstHop,
): Passage {
  const policy = { baseMsat: ZERO_MSAT, ppm: 0, marginBlocks: 0, minMsat, maxMsat: availableMsat };
  return { id, from: source, to, policy, capacityMsat: SUPPLY_MAX_MSAT };
}

/** The graph as one query sees it: with its first hops and extra edges, and without its bans. */
export class QueryView {
  private readonly extraByDirection = new Map<string, Passage>();
  private readonly addedByFrom = new Map<Hex, Passage[]>();
  private readonly addedByTo = new Map<Hex, Passage[]>();
  /** The channels that the query speaks of. Only for these is a direction's key worth building. */
  private readonly mentioned = new Set<ShortChannelId>();

  constructor(
    private readonly graph: GraphView,
    readonly query: PathQuery,
  ) {
    for (const { id, from, to, policy } of query.extraEdges) {
      if (from === query.source) continue;
      const passage = { id, from, to, policy, capacityMsat: SUPPLY_MAX_MSAT };
      this.extraByDirection.set(directionKey(id, to), passage);
    }
    for (const keyed of [this.extraByDirection, query.ceilings, query.inFlight]) {
      for (const key of keyed.keys()) this.mentioned.add(channelOfDirection(key));
    }
    for (const hop of query.firstHops) this.add(firstPassage(query.source, hop));
    for (const passage of this.extraByDirection.values()) this.add(passage);
  }

  leaving(key: NodeKey): Passage[] {
    return [...(this.addedByFrom.get(key) ?? []), ...this.fromGraph(key, "leaving")];
  }

  reaching(key: NodeKey): Passage[] {
    return [...(this.addedByTo.get(key) ?? []), ...this.fromGraph(key, "reaching")];
  }

  /** The amount, with what other parts of the payment already take there. */
  loadMsat({ id, to }: Passage, amountMsat: Msat): Msat {
    if (!this.mentioned.has(id)) return amountMsat;
    return msat(amountMsat + (this.query.inFlight.get(directionKey(id, to)) ?? ZERO_MSAT));
  }

  hasRoom(passage: Passage, amountMsat: Msat): boolean {
    const { id, to, policy, capacityMsat } = passage;
    if (policy.maxMsat !== undefined && amountMsat > policy.maxMsat) return false;
    if (!this.mentioned.has(id)) return amountMsat <= capacityMsat;
    const loadMsat = this.loadMsat(passage, amountMsat);
    const ceilingMsat = this.query.ceilings.get(directionKey(id, to)) ?? capacityMsat;
    return ceilingMsat > 0n && loadMsat <= ceilingMsat && loadMsat <= capacityMsat;
  }

  carries(passage: Passage, amountMsat: Msat): boolean {
    return amountMsat >= (passage.policy.minMsat ?? ZERO_MSAT) && this.hasRoom(passage, amountMsat);
  }

  private add(passage: Passage): void {
    if (passage.policy.isDisabled || !this.mayJoin(passage.from, passage.to)) return;
    append(this.addedByFrom, passage.from, passage);
    append(this.addedByTo, passage.to, passage);
  }

  private fromGraph(key: NodeKey, way: "leaving" | "reaching"): Passage[] {
    const node = this.graph.node(key);
    const passages: Passage[] = [];
    for (const { id, ends, policies, capacityMsat } of node?.channels ?? []) {
      const fromEnd = (ends[0] === node) === (way === "leaving") ? 0 : 1;
      const policy = policies[fromEnd];
      if (!policy || policy.isDisabled || ends[fromEnd].isImpassable) continue;
      const from = ends[fromEnd].key;
      const to = ends[fromEnd === 0 ? 1 : 0].key;
      if (from === this.query.source || !this.mayJoin(from, to)) continue;
      if (this.mentioned.has(id) && this.extraByDirection.has(directionKey(id, to))) continue;
      passages.push({ id, from, to, policy, capacityMsat });
    }
    return passages;
  }

  private mayJoin(from: NodeKey, to: NodeKey): boolean {
    const { source, target, avoidedNodes } = this.query;
    return from !== target && to !== source && !avoidedNodes.has(to);
  }
}

function append(lists: Map<Hex, Passage[]>, key: NodeKey, passage: Passage): void {
  const list = lists.get(key);
  if (list) list.push(passage);
  else lists.set(key, [passage]);
}
