// Brings a network file to life, through the protocol that users' nodes speak. The simulator, the
// lab and the demo all build with this, each on a site that knows its own nodes, chain and time.
import { UserError, valueOrThrow } from "../base/errors.js";
import { quoted } from "../base/text.js";
import { sumMsat, toMsat, ZERO_MSAT } from "../bitcoin/amount.js";
import { linkUrl } from "../commands/views/urls.js";
import type { Actions } from "../core/api/actions/actions.js";
import type { StateView } from "../core/kernel/state.js";
import type { Link } from "../core/records/schemas/link.js";
import { valueOrExplain } from "../explanations/explain.js";
import type { AmikoNode } from "../node/amiko-node.js";
import { parseUrl, type AmikoUrl } from "../wire/urls.js";
import {
  ownTermsOf,
  pairsOf,
  type LinkEntry,
  type NetworkPlan,
  type NodeEntry,
  type Pair,
} from "./network-file/network.js";

export interface BuildSite {
  /** Starts the nodes, each with a funded wallet. */
  startNodes(entries: readonly NodeEntry[]): Promise<void>;
  node(name: string): AmikoNode;
  /** Does the work for every entry, some at a time. The stage's name is for a progress line. */
  inWaves<T>(
    stage: string,
    entries: readonly T[],
    work: (entry: T) => Promise<void>,
  ): Promise<void>;
  /** For a site on which a dial can fail. Rejects if the link does not come up. */
  checkConnected?(name: string, link: string): Promise<void>;
  /** `link` is the depositor's name for it. */
  deposit(entry: LinkEntry, link: string): Promise<void>;
  /** Mines the Lightning fundings that wait. */
  confirmDeposits(entries: readonly LinkEntry[]): Promise<void>;
  hostMeetingPoints(entry: NodeEntry): Promise<void>;
  /** Resolves once the nodes have told each other all that is new. */
  settle(): Promise<void>;
  /** The whole network stands, and nothing has been paid yet. */
  onBuilt?(): void;
}

/** Adds `what` to the work's error, to say which part of the network it is about. */
async function naming<T>(what: string, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    throw error instanceof UserError ? new UserError(`${what}: ${error.message}`) : error;
  }
}

/** Unless it has terms of its own, an end trusts the other for all that is deposited, and asks the link's fee. */
function agreeOnTerms(
  actions: Actions,
  state: StateView,
  link: string,
  pair: Pair,
  end: string,
): void {
  const own = ownTermsOf(end, pair.deposits);
  const beforeMsat = state.links.require(link).trustMsat ?? ZERO_MSAT;
  actions.setTrust(link, sumMsat([beforeMsat, toMsat(own?.trustSat ?? pair.trustSat)]));
  const fee = own?.fee ?? pair.fee;
  if (fee) actions.setFee(link, fee);
  if (own?.limits) actions.setForwardLimits(link, own.limits);
}

/** A new link is named after the peer. Nodes that have one already keep it. */
function makeEnd(
  site: BuildSite,
  pair: Pair,
  end: string,
  peer: string,
  url?: AmikoUrl,
): Promise<Link> {
  const { publicKey } = site.node(peer).config;
  return site.node(end).act((actions, { state }) => {
    const link =
      state.links.all().find(({ peerKey }) => peerKey === publicKey) ??
      valueOrExplain(actions.makeLink(peer, url));
    agreeOnTerms(actions, state, link.name, pair, end);
    return link;
  });
}

/** Resolves with each end's name for the link. */
async function linkPair(site: BuildSite, pair: Pair): Promise<Map<string, string>> {
  const [caller, called] = pair.ends;
  const calledEnd = await makeEnd(site, pair, called, caller);
  const url = valueOrThrow(parseUrl(linkUrl(site.node(called).config, calledEnd), "amikolink"));
  return site.node(caller).reporting(called, async () => {
    const callerEnd = await makeEnd(site, pair, caller, called, url);
    await site.checkConnected?.(caller, callerEnd.name);
    return new Map([
      [caller, callerEnd.name],
      [called, calledEnd.name],
    ]);
  });
}

export async function addLinks(site: BuildSite, entries: readonly LinkEntry[]): Promise<void> {
  await site.inWaves("Making links", pairsOf(entries), async (pair) => {
    const names = await naming(
      `The link from ${pair.ends.map(quoted).join(" to ")} failed`,
      linkPair(site, pair),
    );
    for (const entry of pair.deposits) {
      await naming(
        `The deposit of ${quoted(entry.from)} toward ${quoted(entry.to)} failed`,
        site.deposit(entry, names.get(entry.from)!),
      );
    }
  });
  await site.confirmDeposits(entries);
}

function addTowerOf(site: BuildSite, { name, tower }: NodeEntry): Promise<void> {
  const { publicKey: key, endpoint } = site.node(tower!).config;
  return site.node(name).act((actions) => actions.addTower({ key, endpoint }));
}

export async function buildNetwork(
  site: BuildSite,
  { nodes, links }: Pick<NetworkPlan, "nodes" | "links">,
): Promise<void> {
  await site.startNodes(nodes);
  const guarded = nodes.filter(({ tower }) => tower !== undefined);
  await site.inWaves("Adding towers", guarded, (entry) => addTowerOf(site, entry));
  await addLinks(site, links);
  const hosts = nodes.filter(({ meetingPoints }) => meetingPoints.length > 0);
  await site.inWaves("Making meeting points", hosts, (host) => site.hostMeetingPoints(host));
  await site.settle();
  site.onBuilt?.();
}
