// Blinded paths by which messages reach this node.
import type { Hex } from "../../../base/bytes.js";
import type { NodeKey } from "../../../bitcoin/ids.js";
import { blindPath, type KeyedPath } from "../../../wire/blinding/blinding.js";
import type { Step } from "../../kernel/step.js";
import { linksOf, peerKeyOf, peerOn } from "../../peers/link.js";
import { isPeerMasked } from "../../peers/masks.js";
import { sealPathId } from "../blinded/path-id.js";
import { isReachable } from "../onion/route-hints.js";
import { ownKeyToward } from "./ways.js";

/** Each makes an offer some 400 characters longer. */
const PEERS_MAX = 2;

/** Through these nodes, and then to us from `peerKey`. What comes by it is given `pathId`. */
export function messagePathThrough(
  step: Step,
  relays: readonly NodeKey[],
  pathId: Hex,
  peerKey = relays.at(-1),
  sessionKey = step.random(32),
): KeyedPath {
  const keys = [...relays, peerKey ? ownKeyToward(step, peerKey) : step.config.publicKey];
  const hops = keys.map((key, position) => {
    const nextKey = keys[position + 1];
    return { key, data: nextKey ? { nextKey } : { pathId: sealPathId(step, "message", pathId) } };
  });
  return blindPath(hops, sessionKey);
}

/**
 * At least one path, for strangers to keep. They begin at peers with which we have a channel, and at
 * this node only if some sender could get to none of those.
 */
export function ownMessagePaths(step: Step, pathId: Hex): KeyedPath[] {
  const { state, config } = step;
  const partners = linksOf(state).filter(
    (link) => link.channelIds.length > 0 && !link.ownKey && !isPeerMasked(link),
  );
  const keys = partners
    .filter(({ name, isGuest, isStandard }) => {
      // A guest's IOU channel costs nothing, and the guest could drop all that is sent to us.
      const isVouchedFor = !isGuest || isStandard || isReachable(step, peerKeyOf(state, name));
      return isVouchedFor && peerOn(state, name)?.hasOnionMessages;
    })
    .map(({ name }) => peerKeyOf(state, name));
  const inGraph = keys.filter((key) => isReachable(step, key));
  const isPublic = state.graph.node(config.publicKey) !== undefined;
  const chosen = [...new Set(inGraph.length > 0 || isPublic ? inGraph : keys)].slice(0, PEERS_MAX);
  // An Amiko Pay node finds its way to any of them by a lead-in.
  const isSomeoneCutOff =
    inGraph.length === 0 &&
    partners.some(({ isStandard, peerKey }) => isStandard && !chosen.includes(peerKey!));
  const ways = chosen.map((key) => [key]);
  if (ways.length === 0 || isSomeoneCutOff) ways.unshift([]);
  return ways.map((relays) => messagePathThrough(step, relays, pathId));
}
