// On each new connection the two sides compare numbers. Then they send again what was lost, or
// the one that is behind catches up.
import type { ChannelId } from "../../../bitcoin/ids.js";
import type { Message } from "../../../wire/messages/messages.js";
import type { Step } from "../../kernel/step.js";
import type { IouChannel } from "../../records/schemas/iou-channel.js";
import { removeChannel } from "../channel-list.js";
import { updateSession } from "../channel.js";
import { resendChanges } from "../htlcs.js";
import { localStatementOf } from "../ledger/statements.js";
import { reopenIou } from "./new-channel.js";
import { restate } from "./restate.js";
import { holderShareMsat } from "./signatures.js";
import { suspend } from "./suspension.js";

type Numbers = Omit<Message<"iou_resume">, "kind" | "channelId" | "holderMsat">;

function numbersOf({
  localStatement,
  remoteStatement,
  ackedNumber,
  isRestating = false,
}: IouChannel): Numbers {
  return {
    heldNumber: localStatement.number,
    signedNumber: remoteStatement.number,
    ackedNumber,
    isRestating,
  };
}

export function resumeIouChannel(step: Step, channelId: ChannelId): void {
  const channel = step.state.iouChannels.require(channelId);
  const { link, capacityMsat, address, remoteStatement } = channel;
  step.state.sessions.put(channelId, { progress: "resuming" });
  if (channel.localStatement.number === 0 && !channel.closingStatement) {
    const pushMsat = channel.ledger.theirMsat;
    if (channel.isIssuer) {
      return step.sendOnLink(link, { kind: "iou_open", channelId, capacityMsat, pushMsat });
    }
    const acceptance = { address: address!, signature: remoteStatement.signature };
    step.sendOnLink(link, { kind: "iou_accept", channelId, ...acceptance });
  }
  if (!channel.closingStatement?.theirSignature) sendResume(step, channel);
}

export function sendResume(step: Step, channel: IouChannel): void {
  const holderMsat = holderShareMsat(channel, localStatementOf(channel.ledger));
  const numbers = numbersOf(channel);
  step.sendOnLink(channel.link, {
    kind: "iou_resume",
    channelId: channel.id,
    ...numbers,
    holderMsat,
  });
}

/** How strongly the numbers say that the first side must adopt the other's statement. */
function lag(own: Numbers, other: Numbers): number {
  const hasForgotten =
    own.heldNumber === 0 ||
    other.heldNumber > own.signedNumber ||
    other.ackedNumber > own.heldNumber;
  return hasForgotten ? 2 : Number(other.isRestating);
}

export function onResume(step: Step, channel: IouChannel, theirs: Numbers): void {
  if (channel.localStatement.number === 0) {
    // Neither side ever got a statement: the issuer took its deposit back before we had answered.
    if (theirs.heldNumber === 0) return removeChannel(step, channel);
    if (channel.isIssuer) sendResume(step, channel);
  }
  const ours = numbersOf(channel);
  const ourLag = lag(ours, theirs);
  const theirLag = lag(theirs, ours);
  if (ourLag > theirLag) return updateSession(step, channel.id, { progress: "restating" });
  if (ourLag < theirLag) return restate(step, channel, theirs);

  const isInStep =
    ourLag === 0 &&
    [ours.signedNumber, ours.ackedNumber].includes(theirs.heldNumber) &&
    theirs.ackedNumber <= theirs.signedNumber;
  if (!isInStep) return suspend(step, channel.id, "each side has a state that the other lacks");

  const resends = [
    (): void => resendSignature(step, channel, theirs),
    (): void => resendAck(step, channel, theirs),
  ];
  for (const resend of channel.sentLast === "ack" ? resends : resends.reverse()) resend();
  reopenIou(step, channel.id);
}

function resendSignature(step: Step, channel: IouChannel, theirs: Numbers): void {
  const { id: channelId, remoteStatement } = channel;
  if (theirs.heldNumber === remoteStatement.number) return;
  resendChanges(step, channel, "signed");
  const commit = { channelId, ...remoteStatement };
  step.sendOnLink(channel.link, { kind: "iou_commit", ...commit });
}

function resendAck(
  step: Step,
  { id: channelId, link, localStatement }: IouChannel,
  theirs: Numbers,
): void {
  if (theirs.ackedNumber === localStatement.number) return;
  step.sendOnLink(link, { kind: "iou_ack", channelId, number: localStatement.number });
}
