// Whose reports count. Keys cost nothing, so a peer that merely called us has no vote.
import type { Hex } from "../../../base/bytes.js";
import { HOUR_MS } from "../../../base/times.js";
import type { GossipPeer } from "../../../core/kernel/gossip-orders.js";
import type { StateView } from "../../../core/kernel/state.js";
import { channelsOf } from "../../../core/peers/link.js";
import type { Link } from "../../../core/records/schemas/link.js";
import type { ShortChannelId } from "../../../wire/short-channel-id.js";
import type { Context } from "../context.js";

export const VOTERS_MAX = 5;
/** Absent peers keep their seats for a while. Otherwise whoever came first or left last would decide alone. */
const FIRST_CALL_MS = 60_000;
const RETURN_MS = HOUR_MS;
/** A peer that has not listed its channels by then loses its seat, until it does. */
const ANSWER_MS = 300_000;

export class Candidate {
  /** The channels that it has. Absent until it has said. */
  listed?: Set<ShortChannelId>;
  /** For each channel that we do not believe yet, a digest of what it has announced. */
  readonly told = new Map<ShortChannelId, string>();
  readonly connections = new Set<string>();
  /** It does not keep the whole graph, or does not answer. */
  abstains = false;
  /** When it loses its seat, unless it connects or answers first. */
  deadlineMs = Infinity;

  constructor(readonly key: Hex) {}
}

function isChosen(state: StateView, link: Link): boolean {
  if (link.isOnOtherChain) return false;
  // An Amiko Pay node that calls leaves its address, so that alone does not show that we called it.
  if (!link.isByKey || (link.remote && link.guestOrigin === undefined)) return true;
  return channelsOf(state, link).some((each) => each.kind === "lightning" && each.isFunder);
}

/** Those that have answered keep their seats, and those that are here come before the others. */
const rankOf = ({ listed, connections }: Candidate): number =>
  listed ? 0 : connections.size > 0 ? 1 : 2;

export class Electorate {
  voters: readonly Candidate[] = [];
  private candidates = new Map<Hex, Candidate>();
  private readonly peers = new Map<string, GossipPeer>();

  constructor(private readonly context: Context) {}

  candidate(key: Hex): Candidate | undefined {
    return this.candidates.get(key);
  }

  voter(key: Hex | undefined): Candidate | undefined {
    return this.voters.find((each) => each.key === key);
  }

  get nextDeadlineMs(): number {
    return Math.min(...this.voters.map(({ deadlineMs }) => deadlineMs));
  }

  addPeer(peer: GossipPeer): void {
    this.peers.set(peer.connectionId, peer);
  }

  removePeer(connectionId: string): void {
    const candidate = this.candidates.get(this.peers.get(connectionId)?.key ?? "");
    this.peers.delete(connectionId);
    if (!candidate?.connections.delete(connectionId) || candidate.connections.size > 0) return;
    candidate.deadlineMs = this.context.steadyMs + (candidate.listed ? RETURN_MS : FIRST_CALL_MS);
  }

  /** True if the voters have changed. */
  elect(): boolean {
    const { steadyMs, around } = this.context;
    const names = new Map<Hex, string>();
    for (const link of around.state.links.all())
      if (link.peerKey && isChosen(around.state, link)) names.set(link.peerKey, link.name);
    this.candidates = new Map([...names.keys()].map((key) => [key, this.candidateFor(key)]));
    for (const peer of this.peers.values()) this.noteConnection(peer);

    const before = this.voters;
    for (const each of before) if (each.deadlineMs <= steadyMs) each.abstains = true;
    this.voters = [...this.candidates.values()]
      .filter(({ abstains, deadlineMs }) => !abstains && deadlineMs > steadyMs)
      .sort((a, b) => rankOf(a) - rankOf(b))
      .slice(0, VOTERS_MAX);
    for (const each of this.voters)
      if (!each.listed && each.deadlineMs === Infinity) each.deadlineMs = steadyMs + ANSWER_MS;
    const unseated = before.filter((each) => !this.voters.includes(each));
    for (const each of unseated) {
      each.listed = undefined;
      each.told.clear();
      if (each.connections.size > 0) each.deadlineMs = Infinity;
    }
    around.state.graph.origins.voters = this.voters.map(({ key }) => names.get(key)!);
    return unseated.length > 0 || before.length !== this.voters.length;
  }

  private candidateFor(key: Hex): Candidate {
    const known = this.candidates.get(key);
    if (known) return known;
    const candidate = new Candidate(key);
    candidate.deadlineMs = this.context.steadyMs + FIRST_CALL_MS;
    return candidate;
  }

  private noteConnection({ key, connectionId, hasGossipQueries }: GossipPeer): void {
    const candidate = this.candidates.get(key);
    if (!candidate || candidate.connections.has(connectionId)) return;
    candidate.connections.add(connectionId);
    candidate.abstains = !hasGossipQueries;
    candidate.deadlineMs = Infinity;
  }
}
