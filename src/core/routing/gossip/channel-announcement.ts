// The exchange of `announcement_signatures`, which ends in a `channel_announcement`.
import { pick } from "../../../base/pick.js";
import { GENESIS_HASH } from "../../../bitcoin/chain-identity.js";
import {
  areValid,
  signatureOn,
  UNSIGNED,
  type ChannelAnnouncement,
} from "../../../wire/gossip/signatures.js";
import type { Message } from "../../../wire/messages/messages.js";
import type { ShortChannelId } from "../../../wire/short-channel-id.js";
import { depthOf, isSynced } from "../../channels/chain-tip.js";
import { isClosing, isLive } from "../../channels/channel.js";
import { touchChannel } from "../../channels/touched.js";
import { secretsOf } from "../../channels/lightning/secrets.js";
import type { Step, View } from "../../kernel/step.js";
import { peerKeyOf } from "../../peers/link.js";
import type { LightningChannel } from "../../records/schemas/lightning-channel.js";
import { gossipOf, isAnnounced, noteInSession, ourEnd, updateGossip } from "./own-gossip.js";
import { mayVerify, warnPeer } from "./peer-checks.js";
import { announcingDepth } from "./rules.js";

type SignaturesMessage = Message<"announcement_signatures">;
type Signatures = Pick<SignaturesMessage, "nodeSignature" | "fundingSignature">;

const NO_SIGNATURES: Signatures = { nodeSignature: UNSIGNED, fundingSignature: UNSIGNED };

function announcementOf(
  view: View,
  channel: LightningChannel,
  shortId: ShortChannelId,
  signatures = { ours: NO_SIGNATURES, theirs: NO_SIGNATURES },
): ChannelAnnouncement {
  const { state, config } = view;
  const us = { ...signatures.ours, key: config.publicKey, ...channel.ours.basepoints };
  const them = {
    ...signatures.theirs,
    key: peerKeyOf(state, channel.link),
    ...channel.theirs.basepoints,
  };
  const [first, second] = ourEnd(view, channel) === 0 ? [us, them] : [them, us];
  return {
    kind: "channel_announcement",
    nodeSignature1: first.nodeSignature,
    nodeSignature2: second.nodeSignature,
    fundingSignature1: first.fundingSignature,
    fundingSignature2: second.fundingSignature,
    features: "",
    chainHash: GENESIS_HASH[state.knownChain.network],
    shortId,
    nodeKey1: first.key,
    nodeKey2: second.key,
    fundingKey1: first.funding,
    fundingKey2: second.funding,
    extra: "",
  };
}

function ourSignatures(step: Step, channel: LightningChannel, shortId: ShortChannelId): Signatures {
  const unsigned = announcementOf(step, channel, shortId);
  return {
    nodeSignature: signatureOn(unsigned, step.config.privateKey),
    fundingSignature: signatureOn(unsigned, secretsOf(step.config, channel).funding),
  };
}

/** Our signatures go once on each connection, since nothing tells us that the peer has got them. */
export function announceIfDue(
  step: Step,
  channel: LightningChannel,
  shortId: ShortChannelId,
): void {
  const { state } = step;
  const { id, link } = channel;
  if (!channel.isPublic || !isLive(state, id) || isClosing(channel)) return;

  if (state.sessions.require(id).gossip?.signedId !== shortId) {
    const isDeep = depthOf(state, channel.fundingHeight) >= announcingDepth(state.knownChain);
    if (!isDeep || !isSynced(state)) return;
    const ours = ourSignatures(step, channel, shortId);
    step.sendOnLink(link, { kind: "announcement_signatures", channelId: id, shortId, ...ours });
    noteInSession(step, id, { signedId: shortId });
  }

  const theirs = gossipOf(state, id).theirSignatures;
  if (theirs?.shortId !== shortId) return;
  const ours = ourSignatures(step, channel, shortId);
  const announcement = announcementOf(step, channel, shortId, { ours, theirs });
  updateGossip(step, id, { announcement, announcedAtMs: step.nowMs, theirSignatures: undefined });
}

export function onAnnouncementSignatures(
  step: Step,
  channel: LightningChannel,
  message: SignaturesMessage,
): void {
  const { id, link } = channel;
  const { shortId } = message;
  if (shortId === channel.shortId && isAnnounced(step.state, channel)) return;
  if (!mayVerify(step, id)) return;
  if (!channel.isPublic)
    return warnPeer(step, link, "announcement_signatures for a private channel");

  const areTheirs = areValid(announcementOf(step, channel, shortId), [
    [message.nodeSignature, peerKeyOf(step.state, channel.link)],
    [message.fundingSignature, channel.theirs.basepoints.funding],
  ]);
  if (!areTheirs) return warnPeer(step, link, "announcement_signatures with a bad signature");

  // The peer may have seen blocks that we have not, so even another id may turn out to be right.
  const theirSignatures = pick(message, "shortId", "nodeSignature", "fundingSignature");
  updateGossip(step, id, { theirSignatures });
  touchChannel(step, id);
  if (step.state.sessions.require(id).gossip?.signedId !== shortId)
    step.emit({ kind: "checkChain" });
}
