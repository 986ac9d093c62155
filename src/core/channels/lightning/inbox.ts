// Sends each BOLT 2 message to its handler, if it has a place at this point.
import { pick } from "../../../base/pick.js";
import { quoted, quotedInBrief } from "../../../base/text.js";
import { hashOfSecret } from "../../../bitcoin/hash.js";
import type { ChannelId } from "../../../bitcoin/ids.js";
import { FAILURE_BYTES_MAX } from "../../../wire/messages/iou-messages.js";
import { ALL_CHANNELS } from "../../../wire/messages/lightning-messages.js";
import type { LightningMessage } from "../../../wire/messages/messages.js";
import type { Step } from "../../kernel/step.js";
import { channelsOf } from "../../peers/link.js";
import type { FundingNegotiation } from "../../records/memory/channel-work.js";
import type { LightningChannel } from "../../records/schemas/lightning-channel.js";
import { updateSession } from "../channel.js";
import { onPreimageRevealed } from "../htlc-outcomes.js";
import { onRemoval } from "../htlcs.js";
import { findHtlc } from "../ledger/ledger.js";
import { giveUpChannel, onPeerError, onViolation } from "./channel-failure.js";
import { onClosingWarning } from "./close/fee-disagreement.js";
import { onClosingMessage, onTheirShutdown } from "./close/shutdown.js";
import { onAddHtlc, onCommitmentSigned, onRevocation } from "./commit-and-revoke.js";
import { isReady } from "./lightning-channel.js";
import { onChannelReady } from "./open/channel-ready.js";
import { onFirstSignature } from "./open/funding-signatures.js";
import { abandonFunding, channelIdOf } from "./open/negotiation.js";
import { onAcceptChannel, onOpenChannel } from "./open/open-channel.js";
import { failureOf, isSpent } from "./phase.js";
import { onReestablish, sendReestablish } from "./reestablish.js";
import { onUpdateFee } from "./update-fee.js";

export function onLightningMessage(step: Step, link: string, message: LightningMessage): void {
  const { state } = step;
  if (message.kind === "open_channel") return onOpenChannel(step, link, message);
  // A warning about an opening goes on, and ends it: no more is coming from that peer.
  if (message.kind === "warning" && state.fundings.get(message.channelId)?.link !== link) {
    const about = state.lightningChannels.get(message.channelId);
    if (about?.link === link) onClosingWarning(step, about, message.text);
    return step.log(
      "warn",
      `The peer on link ${quoted(link)} warns: ${quotedInBrief(message.text)}`,
    );
  }
  if (message.kind === "error" && message.channelId === ALL_CHANNELS) {
    for (const channel of channelsOf(state, state.links.require(link))) {
      if (channel.kind === "lightning") onError(step, channel.id, message.text);
    }
    for (const negotiation of state.fundings.all()) {
      if (negotiation.link === link) onNegotiationMessage(step, negotiation, message);
    }
    return;
  }

  const channel = state.lightningChannels.get(message.channelId);
  if (channel?.link === link) {
    const violation = onChannelUpdate(step, channel, message);
    if (violation) onViolation(step, state.lightningChannels.require(channel.id), violation);
    return;
  }
  const negotiation = state.fundings
    .all()
    .find(
      ({ id, funding, link: own }) =>
        own === link && [id, funding && channelIdOf(funding)].includes(message.channelId),
    );
  if (negotiation) return onNegotiationMessage(step, negotiation, message);
  // If the peer has money in it, this makes it close the channel.
  if (message.kind === "channel_reestablish") {
    step.sendOnLink(link, { kind: "error", channelId: message.channelId, text: "unknown channel" });
  }
}

function onNegotiationMessage(
  step: Step,
  negotiation: FundingNegotiation,
  message: LightningMessage,
): void {
  if (message.kind === "accept_channel" && negotiation.stage === "accept") {
    onAcceptChannel(step, negotiation, message);
  } else if (message.kind === "funding_created" && negotiation.stage === "created") {
    const funding = { txid: message.txid, index: message.index, amountSat: negotiation.fundingSat };
    onFirstSignature(step, negotiation, funding, message.signature);
  } else if (
    message.kind === "funding_signed" &&
    negotiation.stage === "signed" &&
    negotiation.funding
  ) {
    onFirstSignature(step, negotiation, negotiation.funding, message.signature);
  } else if (message.kind === "error" || message.kind === "warning") {
    abandonFunding(step, negotiation.id, { code: "peer-refused-channel", peersText: message.text });
  } else {
    abandonFunding(step, negotiation.id, { code: "peer-out-of-turn", message: message.kind });
  }
}

/** Reestablishes a channel that has waited for a look at the mempool, if this one has. */
export function endHold(step: Step, id: ChannelId, { isClosed = false } = {}): void {
  const { held } = step.state.sessions.get(id) ?? {};
  if (!held) return;
  updateSession(step, id, { held: undefined });
  const channel = step.state.lightningChannels.require(id);
  if (isSpent(channel)) return;
  sendReestablish(step, channel);
  if (isClosed && !failureOf(channel))
    giveUpChannel(step, channel, "a transaction that closes it is waiting for a block");
  else if (held.theirs) onLightningMessage(step, channel.link, held.theirs);
}

/** Nothing is revoked after an error, and the peer's numbers before it may show a lost state. */
function onError(step: Step, id: ChannelId, text: string): void {
  endHold(step, id);
  const channel = step.state.lightningChannels.get(id);
  if (channel) onPeerError(step, channel, text);
}

/** Returns how the peer broke the protocol, if it did. */
function onChannelUpdate(
  step: Step,
  channel: LightningChannel,
  message: LightningMessage,
): string | undefined {
  // A preimage is worth the money whatever state the channel is in, and whatever follows it.
  if (message.kind === "update_fulfill_htlc") {
    const htlc = findHtlc(channel.ledger, "ours", message.htlcId);
    if (htlc && !htlc.preimage && hashOfSecret(message.preimage) === htlc.hash) {
      onPreimageRevealed(step, { channelId: channel.id, htlcId: htlc.id }, message.preimage);
      return onChannelUpdate(step, step.state.lightningChannels.require(channel.id), message);
    }
  }
  if (message.kind === "error") {
    onError(step, channel.id, message.text);
    return undefined;
  }

  const { progress, held } = step.state.sessions.require(channel.id);
  if (progress === "stopped") return undefined;
  if (message.kind === "channel_reestablish" && held) {
    updateSession(step, channel.id, { held: { ...held, theirs: message } });
    return undefined;
  }
  if (message.kind === "channel_reestablish") {
    return progress === "resuming"
      ? onReestablish(step, channel, message)
      : "it reestablished twice";
  }
  if (message.kind === "channel_ready") {
    onChannelReady(step, channel, message);
    return undefined;
  }
  if (progress === "resuming") return `it sent ${message.kind} before channel_reestablish`;
  if (message.kind === "shutdown") return onTheirShutdown(step, channel, message.script);
  if (
    message.kind === "closing_signed" ||
    message.kind === "closing_complete" ||
    message.kind === "closing_sig"
  )
    return onClosingMessage(step, channel, message);
  if (!isReady(channel)) return `it sent ${message.kind} before the channel was ready`;

  switch (message.kind) {
    case "update_add_htlc":
      return onAddHtlc(step, channel, message);
    case "update_fulfill_htlc":
      return onRemoval(step, channel, { kind: "settle", ...pick(message, "htlcId", "preimage") });
    case "update_fail_htlc": {
      const failure = message.failure.slice(0, 2 * FAILURE_BYTES_MAX);
      return onRemoval(step, channel, { kind: "fail", htlcId: message.htlcId, failure });
    }
    case "update_fail_malformed_htlc": {
      const { htlcId, code, onionHash } = message;
      if ((code & 0x8000) === 0) return "its failure code lacks the BADONION bit";
      const malformed = { code, onionHash };
      return onRemoval(step, channel, { kind: "fail", htlcId, failure: "", malformed });
    }
    case "update_fee":
      return onUpdateFee(step, channel, message.satPerKiloWeight);
    case "commitment_signed":
      return onCommitmentSigned(step, channel, message);
    case "revoke_and_ack":
      return onRevocation(step, channel, message);
    default:
      return `it sent ${message.kind} out of turn`;
  }
}
