// The `channel_update` of each side of our own channels.
import { fromHex, toHex, type Hex } from "../../../base/bytes.js";
import { LEAP_MIN_MS, secondsOf } from "../../../base/times.js";
import { maxMsat, minMsat, ZERO_MSAT } from "../../../bitcoin/amount.js";
import { GENESIS_HASH } from "../../../bitcoin/chain-identity.js";
import { decode } from "../../../wire/codec/codec.js";
import {
  isSignedBy,
  signatureOn,
  UNSIGNED,
  type ChannelUpdate,
} from "../../../wire/gossip/signatures.js";
import {
  CHANNEL_FLAG,
  gossipMessages,
  MESSAGE_FLAG,
} from "../../../wire/messages/gossip-messages.js";
import { encodeMessage } from "../../../wire/messages/messages.js";
import type { ShortChannelId } from "../../../wire/short-channel-id.js";
import { isClosing, isLive } from "../../channels/channel.js";
import { channelAt, usableRealId } from "../../channels/short-ids.js";
import type { StateView } from "../../kernel/state.js";
import type { Step, View } from "../../kernel/step.js";
import { isTooFarAhead } from "../../peers/gossip-time.js";
import { peerKeyOf } from "../../peers/link.js";
import { privateKeyOn } from "../../peers/masks.js";
import type { LightningChannel } from "../../records/schemas/lightning-channel.js";
import type { Policy } from "../../records/schemas/link.js";
import { beginPolicyGrace } from "../former-policies.js";
import { policyOn } from "../policy.js";
import { gossipOf, isAnnounced, noteInSession, ourEnd, updateGossip } from "./own-gossip.js";
import { mayVerify, warnPeer } from "./peer-checks.js";
import { nextTimestamp, policyOf, REFRESH_SECONDS } from "./rules.js";

/** A shorter absence is not worth telling the whole network, twice. */
export const AWAY_MS_MAX = 20 * 60_000;
const MARGIN_BLOCKS_MAX = 0xffff;

const TERMS = [
  "shortId",
  "messageFlags",
  "channelFlags",
  "marginBlocks",
  "minMsat",
  "baseMsat",
  "ppm",
  "maxMsat",
] as const;
type Terms = Pick<ChannelUpdate, (typeof TERMS)[number]>;

function termsNow(view: View, channel: LightningChannel, shortId: ShortChannelId): Terms {
  const { state, nowMs } = view;
  const { awaySinceMs = nowMs } = gossipOf(state, channel.id);
  const isDisabled = isClosing(channel) || nowMs - awaySinceMs >= AWAY_MS_MAX;
  const { baseMsat, ppm, marginBlocks, ...limits } = policyOn(view, channel.link);
  const roomMsat = minMsat(channel.capacityMsat, channel.theirs.inFlightMaxMsat);
  const mostMsat = minMsat(roomMsat, limits.maxMsat ?? roomMsat);
  const leastMsat = maxMsat(channel.theirs.htlcMinMsat, limits.minMsat ?? ZERO_MSAT);
  const forwarding = isAnnounced(state, channel) ? 0 : MESSAGE_FLAG.dontForward;
  return {
    shortId,
    messageFlags: MESSAGE_FLAG.mustBeOne | forwarding,
    channelFlags: ourEnd(view, channel) | (isDisabled ? CHANNEL_FLAG.disable : 0),
    marginBlocks: Math.min(marginBlocks, MARGIN_BLOCKS_MAX),
    minMsat: minMsat(leastMsat, mostMsat),
    baseMsat,
    ppm,
    maxMsat: mostMsat,
  };
}

/** The peer's alias, unless the channel is public and has its real id. */
export function idForUpdates(
  state: StateView,
  channel: LightningChannel,
): ShortChannelId | undefined {
  const { theirAlias, isPublic, shortId } = channel;
  if (isPublic && shortId) return shortId;
  // With the id of another channel of ours, the peer would get our signature on terms for that one.
  const named = theirAlias && channelAt(state, theirAlias);
  return theirAlias && (!named || named.id === channel.id) ? theirAlias : usableRealId(channel);
}

const EARLIER_TIMESTAMPS_MAX = 8;

/** Of dates that follow closely on each other, the last is enough, and leaves room for the others. */
const lastOfEachRun = (timestamps: readonly number[]): number[] =>
  timestamps.filter((each, index) => {
    const gapSeconds = (timestamps[index + 1] ?? Infinity) - each;
    return gapSeconds < 0 || gapSeconds >= LEAP_MIN_MS / 1_000;
  });

/** Signs a new `channel_update` if our terms have changed or aged. True if it has. */
export function signUpdateIfDue(
  step: Step,
  channel: LightningChannel,
  shortId: ShortChannelId,
): boolean {
  const { state } = step;
  const { ours, isBackdated, earlierTimestamps, mayBeSuperseded } = gossipOf(state, channel.id);
  const terms = termsNow(step, channel, shortId);
  const now = secondsOf(step.nowMs);
  const isAhead = ours !== undefined && isTooFarAhead(ours.timestamp, now);
  const isOld = ours !== undefined && now >= ours.timestamp + REFRESH_SECONDS;
  if (ours && !isAhead && TERMS.every((name) => ours[name] === terms[name])) {
    // A channel whose peer stays away is left for the network to forget.
    if (!isLive(state, channel.id)) return false;
    // After a start or a leap, the clock may be right again.
    const isUnsent = state.sessions.require(channel.id).gossip?.sentTimestamp === undefined;
    if (!isOld && !mayBeSuperseded && !(isBackdated && isUnsent)) return false;
  }

  // The margin is a setting, so only the last update shows what it was before this start.
  if (ours && ours.marginBlocks < terms.marginBlocks) beginPolicyGrace(step, channel.link, ours);

  const used = ours ? [...(earlierTimestamps ?? []), ours.timestamp] : [];
  const unsigned: ChannelUpdate = {
    kind: "channel_update",
    signature: UNSIGNED,
    chainHash: GENESIS_HASH[state.knownChain.network],
    timestamp: Math.max(now, ...used.map((each) => nextTimestamp(each, now))),
    ...terms,
    extra: "",
  };
  const signature = signatureOn(unsigned, privateKeyOn(step, channel.link));
  updateGossip(step, channel.id, {
    ours: { ...unsigned, signature },
    isBackdated: isAhead || (isBackdated && !isOld) || undefined,
    earlierTimestamps: ours && lastOfEachRun(used).slice(-EARLIER_TIMESTAMPS_MAX),
    mayBeSuperseded: undefined,
  });
  return true;
}

/** Stores the peer's `channel_update`. False if it must not be passed on to the graph. */
export function onPeerUpdate(
  step: Step,
  channel: LightningChannel,
  update: ChannelUpdate,
): boolean {
  const { state } = step;
  const { theirs } = gossipOf(state, channel.id);
  if (update.chainHash !== GENESIS_HASH[state.knownChain.network]) return false;
  const isEarly = isTooFarAhead(update.timestamp, secondsOf(step.nowMs));
  if (state.sessions.get(channel.id))
    noteInSession(step, channel.id, { earlyUpdate: isEarly ? update : undefined });
  if (isEarly) return false;
  // One that is much older than the last means that the peer's clock has been set back.
  const isKnown =
    theirs?.shortId === update.shortId &&
    update.timestamp <= theirs.timestamp &&
    !isTooFarAhead(theirs.timestamp, update.timestamp);
  if (isKnown || !mayVerify(step, channel.id)) return true;

  if (!isSignedBy(update, peerKeyOf(state, channel.link))) {
    warnPeer(step, channel.link, `channel_update for ${update.shortId} with a bad signature`);
    return false;
  }
  updateGossip(step, channel.id, { theirs: update });
  return true;
}

/** What the peer last said that it asks for passing a payment on to us. */
export function peerPolicyOf(state: StateView, channel: LightningChannel): Policy | undefined {
  const { theirs } = gossipOf(state, channel.id);
  return theirs && policyOf(theirs, channel.capacityMsat);
}

/** As a BOLT 4 failure carries it: under the onion's id, with its type, and without a length. */
export function ownUpdateOf(
  step: Pick<Step, "state" | "config">,
  channel: LightningChannel,
  shortId: ShortChannelId,
): Hex | undefined {
  const { ours } = gossipOf(step.state, channel.id);
  if (!ours || ours.shortId === shortId) return ours && toHex(encodeMessage(ours));
  const renamed = { ...ours, shortId, messageFlags: ours.messageFlags | MESSAGE_FLAG.dontForward };
  return toHex(
    encodeMessage({
      ...renamed,
      signature: signatureOn(renamed, privateKeyOn(step, channel.link)),
    }),
  );
}

/** Some nodes leave the type out. A signature may begin like it, so both readings are tried. */
export function policyInFailure(update: Hex, key: Hex, id: ShortChannelId): Policy | undefined {
  const { type, fields } = gossipMessages.channel_update;
  const prefix = type.toString(16).padStart(4, "0");
  const readings = update.startsWith(prefix) ? [update.slice(prefix.length), update] : [update];
  for (const reading of readings) {
    const decoded = decode(fields, fromHex(reading));
    if (!decoded.ok || decoded.value.shortId !== id) continue;
    const message: ChannelUpdate = { kind: "channel_update", ...decoded.value };
    if (isSignedBy(message, key)) return policyOf(message);
  }
  return undefined;
}
