// HTLCs that near their expiry. We force a close only where waiting would lose money.
import { formatMsat } from "../../bitcoin/amount.js";
import type { ChannelId } from "../../bitcoin/ids.js";
import { describeChannel, isLive } from "../channels/channel.js";
import { blocksLeftOf, noteOnHtlc } from "../channels/htlcs.js";
import { findHtlc, isAbout } from "../channels/ledger/ledger.js";
import { closeIfPeerHasNot, forceClose } from "../channels/lightning/channel-failure.js";
import { CLAIM_AHEAD_BLOCKS, TIMEOUT_GRACE_BLOCKS } from "../channels/lightning/margins.js";
import { hasConfirmedClose, isOnChain } from "../channels/lightning/phase.js";
import { dropUnsigned } from "../channels/sessions.js";
import type { Step } from "../kernel/step.js";
import type { Commitment, CommittedHtlc } from "../records/schemas/commitment.js";
import type { Htlc } from "../records/schemas/ledger.js";
import type { LightningChannel } from "../records/schemas/lightning-channel.js";

function findIn(
  commitments: readonly (Commitment | undefined)[],
  { offeredBy, id }: Htlc,
): CommittedHtlc[] {
  return commitments.flatMap(
    (each) => each?.htlcs.filter((htlc) => htlc.offeredBy === offeredBy && htlc.id === id) ?? [],
  );
}

const hasOutput = (found: readonly CommittedHtlc[]): boolean =>
  found.some((htlc) => htlc.outputIndex !== undefined);

export function guardDeadlines(step: Step, id: ChannelId): void {
  const { lightningChannels, watches } = step.state;
  if (watches.require(id).isInGrace) return;
  closeIfPeerHasNot(step, lightningChannels.require(id));
  for (const { offeredBy, id: htlcId } of lightningChannels.require(id).ledger.htlcs) {
    const channel = lightningChannels.require(id);
    const htlc = findHtlc(channel.ledger, offeredBy, htlcId);
    if (!htlc) continue;
    const blocksLeft = blocksLeftOf(step.state, htlc);
    if (offeredBy === "theirs" && blocksLeft <= CLAIM_AHEAD_BLOCKS)
      guardIncoming(step, channel, htlc);
    if (offeredBy === "ours" && blocksLeft <= -TIMEOUT_GRACE_BLOCKS)
      guardOutgoing(step, channel, htlc);
  }
}

function guardIncoming(step: Step, channel: LightningChannel, htlc: Htlc): void {
  if (!htlc.preimage) return step.raise({ kind: "htlcExpiring", channel, htlc });
  if (!hasOutput(findIn([channel.localCommit], htlc))) return;
  forceClose(step, channel, { code: "earned-htlc-expiring", htlc });
}

function guardOutgoing(step: Step, channel: LightningChannel, htlc: Htlc): void {
  const { id, localCommit, remoteCommit, remoteNextCommit } = channel;
  if (!htlc.origin || htlc.origin.kind === "refunded" || hasConfirmedClose(channel)) return;
  const committed = findIn([localCommit, remoteCommit, remoteNextCommit], htlc);
  const isUnsigned = channel.ledger.changes.some(
    (each) => isAbout(each, htlc) && each.kind === "add" && each.stage === "proposed",
  );
  if (isUnsigned && !isLive(step.state, id) && !isOnChain(channel)) return dropUnsigned(step, id);
  if (htlc.origin.kind === "relay" && committed.length > 0 && !hasOutput(committed))
    return refundDust(step, channel, htlc);
  if (isOnChain(channel)) return;

  // The peer can still claim it with the preimage, also after the HTLC upstream has been refunded.
  if (htlc.origin.kind === "relay" && hasOutput(committed)) {
    return forceClose(step, channel, { code: "forwarded-htlc-expired", htlc });
  }
  if (htlc.isOverdue) return;
  noteOnHtlc(step, "ours", { channelId: id, htlcId: htlc.id }, { isOverdue: true });
  step.warn({ code: "htlc-overdue", channel, amountMsat: htlc.amountMsat });
}

/**
 * A close would give the HTLC to the miners, and cost more than it is worth. Waiting would hold the
 * payer up, and could make the peer upstream close. If this peer claims it after all, we pay.
 */
function refundDust(step: Step, channel: LightningChannel, htlc: Htlc): void {
  const ref = { channelId: channel.id, htlcId: htlc.id };
  noteOnHtlc(step, "ours", ref, { origin: { kind: "refunded" } });
  step.raise({ kind: "htlcFailed", channel, htlc, cause: "peer-away" });
  step.log(
    "info",
    `A lock of ${formatMsat(htlc.amountMsat)} on ${describeChannel(channel)} has expired. It is ` +
      `too small to claim on chain, and has been given back to its sender.`,
  );
}
