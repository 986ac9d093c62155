// Sends each BOLT 2 message to its handler, if it has a place at this point.
import { quoted, quotedInBrief } from "../../../base/text.js";
import { hashOfSecret } from "../../../bitcoin/hash.js";
import { FAILURE_BYTES_MAX } from "../../../wire/messages/iou-messages.js";
import { ALL_CHANNELS } from "../../../wire/messages/lightning-messages.js";
import type { LightningMessage } from "../../../wire/messages/messages.js";
import { onPreimageRevealed } from "../../payments/forwarding.js";
import { Step } from "../../step.js";
import { channelsOf } from "../channel.js";
import { findLock } from "../ledger.js";
import { onRemoval } from "../locks.js";
import { onClosingWarning } from "./closing-price.js";
import { onAddHtlc, onCommitmentSigned, onRevocation } from "./cycle.js";
import { onPeerError, onViolation } from "./failing.js";
import { onUpdateFee } from "./fee-rate.js";
import { abandonFunding, type FundingTalk } from "./funding-talk.js";
import { channelIdOf, onFirstSignature } from "./funding.js";
import { isReady, type LightningChannel } from "./lightning-channel.js";
import { onClosingMessage, onTheirShutdown } from "./mutual-close.js";
import { onAcceptChannel, onOpenChannel } from "./opening.js";
import { onChannelReady } from "./readiness.js";
import { onReestablish } from "./reestablishing.js";
import { explainRefusal } from "./refusals.js";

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
      if (channel.kind === "lightning") onPeerError(step, channel, message.text);
    }
    for (const talk of state.fundings.all()) {
      if (talk.link === link) onTalkMessage(step, talk, message);
    }
    return;
  }

  const channel = state.lightningChannels.get(message.channelId);
  if (channel?.link === link) {
    const violation = onChannelUpdate(step, channel, message);
    if (violation) onViolation(step, state.lightningChannels.require(channel.id), violation);
    return;
  }
  const talk = state.fundings
    .all()
    .find(
      ({ id, funding, link: own }) =>
        own === link && [id, funding && channelIdOf(funding)].includes(message.channelId),
    );
  if (talk) return onTalkMessage(step, talk, message);
  // If the peer has money in it, this makes it close the channel.
  if (message.kind === "channel_reestablish") {
    step.sendOnLink(link, { kind: "error", channelId: message.channelId, text: "unknown channel" });
  }
}

function onTalkMessage(step: Step, talk: FundingTalk, message: LightningMessage): void {
  if (message.kind === "accept_channel" && talk.stage === "accept") {
    onAcceptChannel(step, talk, message);
  } else if (message.kind === "funding_created" && talk.stage === "created") {
    const funding = { txid: message.txid, index: message.index, amountSat: talk.fundingSat };
    onFirstSignature(step, talk, funding, message.signature);
  } else if (message.kind === "funding_signed" && talk.stage === "signed") {
    onFirstSignature(step, talk, talk.funding!, message.signature);
  } else if (message.kind === "error" || message.kind === "warning") {
    abandonFunding(step, talk.id, explainRefusal(message.text));
  } else {
    abandonFunding(step, talk.id, `The peer sent ${message.kind} out of turn. Try again later.`);
  }
}

/** Returns how the peer broke the protocol, if it did. */
function onChannelUpdate(
  step: Step,
  channel: LightningChannel,
  message: LightningMessage,
): string | undefined {
  // A preimage is worth the money whatever state the channel is in, and whatever follows it.
  if (message.kind === "update_fulfill_htlc") {
    const lock = findLock(channel.ledger, "ours", message.lockId);
    if (lock && !lock.preimage && hashOfSecret(message.preimage) === lock.hash) {
      onPreimageRevealed(step, { channelId: channel.id, lockId: lock.id }, message.preimage);
      return onChannelUpdate(step, step.state.lightningChannels.require(channel.id), message);
    }
  }
  if (message.kind === "error") {
    onPeerError(step, channel, message.text);
    return undefined;
  }

  const { progress } = step.state.sessions.require(channel.id);
  if (progress === "stopped") return undefined;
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
      return onRemoval(step, channel, {
        kind: "settle",
        lockId: message.lockId,
        preimage: message.preimage,
      });
    case "update_fail_htlc": {
      const failure = message.failure.slice(0, 2 * FAILURE_BYTES_MAX);
      return onRemoval(step, channel, { kind: "fail", lockId: message.lockId, failure });
    }
    case "update_fail_malformed_htlc": {
      const { lockId, code, onionHash } = message;
      if ((code & 0x8000) === 0) return "its failure code lacks the BADONION bit";
      return onRemoval(step, channel, {
        kind: "fail",
        lockId,
        failure: "",
        malformed: { code, onionHash },
      });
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
