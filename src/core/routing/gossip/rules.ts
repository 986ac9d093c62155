// What gossip means, whether it is about our own channels or those of others.
import { DAY_SECONDS } from "../../../base/times.js";
import { minMsat, SUPPLY_MAX_MSAT, type Msat } from "../../../bitcoin/amount.js";
import type { ChainIdentity } from "../../../bitcoin/chain-identity.js";
import type { ChannelUpdate } from "../../../wire/gossip/signatures.js";
import { CHANNEL_FLAG, MESSAGE_FLAG } from "../../../wire/messages/gossip-messages.js";
import { isTooFarAhead } from "../../peers/gossip-time.js";
import type { End } from "../../records/memory/graph.js";
import type { Policy } from "../../records/schemas/link.js";

/** A channel without an update for this long is forgotten. */
export const STALE_SECONDS = 14 * DAY_SECONDS;
/** We sign our own gossip again at this age, well before others would forget it. */
export const REFRESH_SECONDS = 7 * DAY_SECONDS;

/** Later than the last one, unless a fast clock dated that so far ahead that nobody accepted it. */
export const nextTimestamp = (last: number | undefined, nowSeconds: number): number =>
  last === undefined || isTooFarAhead(last, nowSeconds)
    ? nowSeconds
    : Math.max(nowSeconds, last + 1);

/** Fields of later versions are kept and relayed, up to these lengths of the whole message. */
export const GOSSIP_BYTES_MAX = {
  channel_announcement: 1_024,
  channel_update: 256,
  node_announcement: 2_048,
} as const;

/** The dummy chain never loses a transaction. */
export const announcingDepth = ({ dummyId }: ChainIdentity): number => (dummyId ? 1 : 6);

export const endOf = ({ channelFlags }: ChannelUpdate): End =>
  channelFlags & CHANNEL_FLAG.direction ? 1 : 0;

export const isForPeerOnly = ({ messageFlags }: ChannelUpdate): boolean =>
  (messageFlags & MESSAGE_FLAG.dontForward) !== 0;

export function policyOf(update: ChannelUpdate, capacityMsat?: Msat): Policy {
  return policyOfTerms(update, (update.channelFlags & CHANNEL_FLAG.disable) !== 0, capacityMsat);
}

/** Terms that contradict each other, or the channel's size, disable it. */
export function policyOfTerms(
  terms: Required<Omit<Policy, "isDisabled">>,
  isDisabled: boolean,
  capacityMsat: Msat = SUPPLY_MAX_MSAT,
): Policy {
  const isPossible = terms.minMsat <= terms.maxMsat && terms.maxMsat <= capacityMsat;
  return {
    baseMsat: terms.baseMsat,
    ppm: terms.ppm,
    marginBlocks: terms.marginBlocks,
    minMsat: minMsat(terms.minMsat, capacityMsat),
    maxMsat: minMsat(terms.maxMsat, capacityMsat),
    isDisabled: !isPossible || isDisabled,
  };
}
