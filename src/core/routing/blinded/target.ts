// A payee behind blinded paths. To the search for routes, each path is one last channel, from its
// introduction node to a node that stands for the payee.
import { maxMsat, msat, remainderMsat, type Msat } from "../../../bitcoin/amount.js";
import type { NodeKey, PaymentHash } from "../../../bitcoin/ids.js";
import { unblind } from "../../../wire/blinding/blinding.js";
import type { PayInfo, PaymentPath } from "../../../wire/blinding/path.js";
import { termsOfPath, type RelayTerms } from "../../../wire/blinding/payload.js";
import { bitsOf } from "../../../wire/features.js";
import { HEIGHT_SLACK_BLOCKS } from "../../channels/lightning/margins.js";
import { madeUpId } from "../../channels/short-ids.js";
import type { Step } from "../../kernel/step.js";
import { linksTo } from "../../peers/key-links.js";
import { linkWithOwnKey, privateKeyOn } from "../../peers/masks.js";
import type { Entrance, Target } from "../../records/memory/onion-payment.js";
import type { Edge, Route } from "../../records/memory/route.js";
import type { Link } from "../../records/schemas/link.js";
import type { FirstHop } from "../graph/path-query.js";
import { directionKey, lastHopOf } from "../graph/route.js";
import { joinedPath } from "./lead-in.js";
import { introductionOf, nextNodeOf } from "./named-nodes.js";

/** Each is searched for every part. */
const PATHS_MAX = 16;
const OWN_HOPS_MAX = 4;
const MILLION = 1_000_000n;

// These are no valid keys, so no node in the graph has them.
export const HIDDEN_PAYEE: NodeKey = "00".repeat(33);
const entryKeyOf = (position: number): NodeKey => `01${position.toString(16).padStart(64, "0")}`;

export interface BlindedPayee {
  /** Only for the records. No route is sought to it. */
  readonly payeeKey: NodeKey;
  readonly amountMsat: Msat;
  readonly hash: PaymentHash;
  readonly paths: readonly PaymentPath[];
  readonly mayBeSplit: boolean;
}

/** Leaves out the paths that this node cannot use. With none left, the payment fails as unreachable. */
export function targetOfPaths(step: Step, payee: BlindedPayee): Target {
  const { payeeKey, amountMsat, hash, paths, mayBeSplit } = payee;
  const entrances = paths
    .filter(({ payInfo }) => bitsOf(payInfo.features).every((bit) => bit % 2 === 1))
    .slice(0, PATHS_MAX)
    .flatMap((each, position) => entranceOf(step, each, position) ?? []);
  return {
    payeeKey,
    amountMsat,
    // The payee's own blocks are in each path's terms. It may have seen blocks that we have not.
    finalBlocks: HEIGHT_SLACK_BLOCKS,
    hints: entrances.map(edgeOf),
    blinded: { hash, mayBeSplit, entrances },
  };
}

const edgeOf = ({ id, from, payInfo }: Entrance): Edge => {
  const { baseMsat, ppm, marginBlocks, minMsat, maxMsat } = payInfo;
  return { id, from, to: HIDDEN_PAYEE, policy: { baseMsat, ppm, marginBlocks, minMsat, maxMsat } };
};

function entranceOf(step: Step, given: PaymentPath, position: number): Entrance | undefined {
  const id = madeUpId(step.random(8));
  let { path, payInfo } = given;
  let first = introductionOf(step, path);
  const masked = linkWithOwnKey(step.state, first);
  const publicKey = masked?.ownKey ?? step.config.publicKey;
  const privateKey = masked ? privateKeyOn(step, masked.name) : step.config.privateKey;
  if (first !== publicKey) return first ? { id, from: first, path, payInfo } : undefined;

  // The path begins at us. We read our own hop, and pay the next node as its forwarder would.
  for (let own = 0; first === publicKey && own < OWN_HOPS_MAX; own++) {
    const [hop, ...hops] = path.hops;
    const keys = unblind(path.pathKey, privateKey);
    const data = hop && keys?.open(hop.encryptedData);
    if (!keys || !data?.ok || !data.value.relay || hops.length === 0) return undefined;
    first = nextNodeOf(step.state, data.value);
    path = { ...path, pathKey: keys.nextPathKey(data.value), hops };
    payInfo = withoutFirst(payInfo, data.value.relay);
  }
  if (!first || first === publicKey) return undefined;
  // A path from one of our keys to a peer that knows another would show that both are ours.
  const isKnownThere = ({ ownKey }: Link): boolean => ownKey === masked?.ownKey;
  const links = linksTo(step.state, first);
  if ((masked && links.length === 0) || !links.every(isKnownThere)) return undefined;
  return { id, from: entryKeyOf(position), path, payInfo, firstPeer: first };
}

/** The terms of the rest of a path. Fees are rounded up, so that the payee is not short. */
function withoutFirst(whole: PayInfo, first: RelayTerms): PayInfo {
  const divisor = MILLION + BigInt(first.ppm);
  const shrunk = (value: bigint): bigint => (value * MILLION + divisor - 1n) / divisor;
  return {
    ...whole,
    baseMsat: msat(shrunk(remainderMsat(whole.baseMsat, first.baseMsat))),
    ppm: Number(shrunk(BigInt(Math.max(0, whole.ppm - first.ppm)))),
    marginBlocks: Math.max(0, whole.marginBlocks - first.marginBlocks),
  };
}

/** Adds a path that begins at a peer, and that was found to have room for this much. */
export function withLeadIn(
  step: Step,
  target: Target,
  to: Entrance,
  leadIn: PaymentPath,
  roomMsat: Msat,
): Target {
  const from = introductionOf(step, leadIn.path);
  if (!from || !target.blinded) return target;
  const payInfo = {
    ...to.payInfo,
    ...termsOfPath([leadIn.payInfo, to.payInfo], 0),
    minMsat: maxMsat(leadIn.payInfo.minMsat, to.payInfo.minMsat),
    maxMsat: roomMsat,
  };
  const path = joinedPath(leadIn.path, to.path);
  const entrance = { id: madeUpId(step.random(8)), from, path, payInfo, isLedIn: true };
  const entrances = [...target.blinded.entrances, entrance];
  return { ...target, hints: entrances.map(edgeOf), blinded: { ...target.blinded, entrances } };
}

export function entranceTaken({ blinded }: Target, route: Route): Entrance | undefined {
  return blinded?.entrances.find(({ id }) => id === lastHopOf(route).id);
}

/** Our channels, and each once more for every path that begins with it. */
export function withEntries(firstHops: readonly FirstHop[], { blinded }: Target): FirstHop[] {
  const entries = (blinded?.entrances ?? []).flatMap(({ firstPeer, from }) =>
    firstHops.filter(({ to }) => to === firstPeer).map((hop) => ({ ...hop, to: from })),
  );
  return [...firstHops, ...entries];
}

/**
 * A path's maximum is for one HTLC. But payees use it to say how much the path has room for, so it
 * is taken for that, as long as the paths then have room for the payment.
 */
export function withPathCeilings(
  ceilings: ReadonlyMap<string, Msat>,
  { blinded, amountMsat }: Target,
): ReadonlyMap<string, Msat> {
  if (!blinded) return ceilings;
  const given = blinded.entrances.filter(({ isLedIn }) => !isLedIn);
  const roomMsat = given.reduce((sum, { payInfo }) => sum + payInfo.maxMsat, 0n);
  const own = blinded.entrances
    .filter(({ isLedIn }) => isLedIn || roomMsat >= amountMsat)
    .map(({ id, payInfo }) => [directionKey(id, HIDDEN_PAYEE), payInfo.maxMsat] as const);
  return new Map([...own, ...ceilings]);
}

/** For the records: with the keys of the peer and the payee, in the place of those that stand for them. */
export function withRealKeys(target: Target, route: Route): Route {
  const entrance = entranceTaken(target, route);
  if (!entrance) return route;
  const [first, ...others] = route;
  return [
    { ...first, key: entrance.firstPeer ?? first.key },
    ...others.map((hop) => (hop.key === HIDDEN_PAYEE ? { ...hop, key: target.payeeKey } : hop)),
  ];
}
