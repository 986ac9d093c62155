// A live channel: the peer's changes, and the signatures and acknowledgements of both sides.
import type { ChannelId } from "../../../bitcoin/ids.js";
import type { Message } from "../../../wire/messages/messages.js";
import type { Step } from "../../kernel/step.js";
import { peerOn } from "../../peers/link.js";
import type { IouChannel } from "../../records/schemas/iou-channel.js";
import { isLive } from "../channel.js";
import { onHtlcOutcomes, onPreimageRevealed } from "../htlc-outcomes.js";
import { onRemoval } from "../htlcs.js";
import type { Removal } from "../ledger/ledger.js";
import {
  afterReceivingAck,
  afterReceivingCommit,
  afterSendingCommit,
  needsSignature,
} from "../ledger/progress.js";
import { proposeHtlc } from "../ledger/proposals.js";
import { ourNextStatement, theirNextStatement } from "../ledger/statements.js";
import { updateIou } from "./iou-channel.js";
import { isSignedByPeer, signStatement, wireStatement } from "./signatures.js";
import { suspend } from "./suspension.js";

export function onAdd(step: Step, channel: IouChannel, message: Message<"iou_add">): void {
  const { id, amountMsat, hash, expiryBlocks, routeId, onion, pathKey } = message;
  const way = { routeId, onion, ...(onion && pathKey && { pathKey }) };
  const htlc = { id, amountMsat, hash, expiryBlocks, ...way, offeredBy: "theirs" } as const;
  const proposed = proposeHtlc(channel.ledger, htlc);
  if (!proposed.ok) return suspend(step, channel.id, proposed.error);
  updateIou(step, channel.id, { ledger: proposed.value });
}

export function onIouRemoval(step: Step, channel: IouChannel, removal: Removal): void {
  const violation = onRemoval(step, channel, removal);
  if (violation) return suspend(step, channel.id, violation);

  if (removal.kind === "settle") {
    onPreimageRevealed(step, { channelId: channel.id, htlcId: removal.htlcId }, removal.preimage);
  }
}

/** One signature covers all that is waiting. The next must wait for this one's acknowledgement. */
export function signIfDue(step: Step, channelId: ChannelId): void {
  const due = step.state.iouChannels.get(channelId);
  if (!due || !isLive(step.state, channelId)) return;
  if (due.ackedNumber < due.remoteStatement.number || !needsSignature(due.ledger)) return;
  offerEarlySettles(step, due);

  const channel = step.state.iouChannels.require(channelId);
  const number = channel.remoteStatement.number + 1;
  const signature = signStatement(step, channel, number, theirNextStatement(channel.ledger));
  updateIou(step, channelId, {
    ledger: afterSendingCommit(channel.ledger),
    remoteStatement: { number, signature },
    sentLast: "signature",
  });
  step.sendOnLink(channel.link, { kind: "iou_commit", channelId, number, signature });
}

/**
 * Only just before we sign, so that the signature is stored with the settle. Then no state of ours
 * has the one without the other, and a peer that shows the statement before it has taken the HTLC back.
 */
function offerEarlySettles(step: Step, { id: channelId, link, ledger }: IouChannel): void {
  if (!peerOn(step.state, link)?.hasShortPayments) return;
  for (const { kind, by, stage, htlcId } of ledger.changes) {
    if (kind === "add" && by === "theirs" && stage === "acked")
      step.raise({ kind: "htlcSigned", ref: { channelId, htlcId } });
  }
}

/** False if the signature is not for the statement that we expect. */
export function takeSignature(
  step: Step,
  channel: IouChannel,
  expectedNumber: number,
  { number, signature }: Message<"iou_commit">,
): boolean {
  const statement = wireStatement(channel, expectedNumber, ourNextStatement(channel.ledger));
  if (number !== expectedNumber || !isSignedByPeer(step, channel, statement, signature)) {
    suspend(step, channel.id, "the peer signed another statement than ours");
    return false;
  }
  const { ledger, outcomes } = afterReceivingCommit(channel.ledger);
  updateIou(step, channel.id, { ledger, localStatement: { number, signature }, sentLast: "ack" });
  step.sendOnLink(channel.link, { kind: "iou_ack", channelId: channel.id, number });
  onHtlcOutcomes(step, channel.id, outcomes);
  return true;
}

export function onAck(step: Step, channel: IouChannel, { number }: Message<"iou_ack">): void {
  if (number !== channel.remoteStatement.number || number === channel.ackedNumber) {
    return suspend(step, channel.id, "the peer acknowledged a statement that we did not send");
  }
  const { ledger, outcomes } = afterReceivingAck(channel.ledger);
  updateIou(step, channel.id, { ledger, ackedNumber: number });
  onHtlcOutcomes(step, channel.id, outcomes);
}
