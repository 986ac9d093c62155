// Sends each channel message to its handler, if it has a place at this point.
import { pick } from "../../../base/pick.js";
import { ZERO_MSAT } from "../../../bitcoin/amount.js";
import type { IouMessage } from "../../../wire/messages/messages.js";
import type { Lookup } from "../../kernel/effects.js";
import type { Step } from "../../kernel/step.js";
import { dropLink } from "../../peers/connections.js";
import { peerKeyOf } from "../../peers/link.js";
import { closedChannelKey } from "../../records/history/row.js";
import type { HistoryRow } from "../../records/schemas/history.js";
import type { IouChannel } from "../../records/schemas/iou-channel.js";
import { closeMessage, onClose } from "./closing-statement.js";
import { onAck, onAdd, onIouRemoval, takeSignature } from "./commit-and-ack.js";
import { onAccept, onOpen, onRefuse } from "./deposit.js";
import { onRestate, onRestated, onRestateOfUnknown } from "./restate.js";
import { onResume } from "./resume.js";
import { termsOf } from "./signatures.js";
import { onSuspend, suspend } from "./suspension.js";
import { onShutdown } from "./withdrawal.js";

const LOOKUPS_PER_LINK_MAX = 128;

export function onIouMessage(step: Step, link: string, message: IouMessage): void {
  const channel = step.state.iouChannels.get(message.channelId);
  if (step.state.lightningChannels.get(message.channelId)) return;
  if (!channel) return lookUpChannel(step, link, message);
  if (channel.link !== link) return;
  if (message.kind === "iou_close") return onClose(step, channel, message);

  const { closingStatement } = channel;
  if (closingStatement?.theirSignature) {
    // The peer has forgotten the end, or has not heard our answer.
    if (message.kind !== "iou_resume" && message.kind !== "iou_open") return;
    return step.sendOnLink(link, closeMessage(termsOf(step, channel), closingStatement));
  }
  if (message.kind === "iou_suspend") return onSuspend(step, channel, message);
  if (message.kind === "iou_open") return;
  if (message.kind === "iou_accept") return onAccept(step, channel, message);
  if (message.kind === "iou_refuse") return onRefuse(step, channel, message);
  if (!onMessageInTurn(step, channel, message)) {
    suspend(step, channel.id, `the peer sent ${message.kind} out of turn`);
  }
}

function onMessageInTurn(step: Step, channel: IouChannel, message: IouMessage): boolean {
  const { progress, isAhead } = step.state.sessions.require(channel.id);
  if (progress === "live") return onLiveMessage(step, channel, message);
  if (progress === "stopped") return true;

  if (progress === "resuming" && message.kind === "iou_resume") onResume(step, channel, message);
  else if (progress === "resuming") return false;
  else if (isAhead && message.kind === "iou_commit") onRestated(step, channel, message);
  else if (!isAhead && message.kind === "iou_restate") onRestate(step, channel, message);
  else return false;
  return true;
}

function onLiveMessage(step: Step, channel: IouChannel, message: IouMessage): boolean {
  switch (message.kind) {
    case "iou_add":
      onAdd(step, channel, message);
      return true;
    case "iou_settle":
      onIouRemoval(step, channel, { kind: "settle", ...pick(message, "htlcId", "preimage") });
      return true;
    case "iou_fail":
      onIouRemoval(step, channel, {
        kind: "fail",
        ...pick(message, "htlcId", "failure", "malformed"),
      });
      return true;
    case "iou_void":
      onIouRemoval(step, channel, { kind: "void", htlcId: message.htlcId });
      return true;
    case "iou_commit":
      takeSignature(step, channel, channel.localStatement.number + 1, message);
      return true;
    case "iou_ack":
      onAck(step, channel, message);
      return true;
    case "iou_shutdown":
      onShutdown(step, channel);
      return true;
    default:
      return false;
  }
}

// A channel that we do not have may be one that has closed. Taking it for a new or a forgotten one
// would bring back a debt that has been paid.
function lookUpChannel(step: Step, link: string, message: IouMessage): void {
  const { kind } = message;
  if (
    kind !== "iou_open" &&
    kind !== "iou_resume" &&
    kind !== "iou_restate" &&
    kind !== "iou_close"
  ) {
    return;
  }
  const { connectionId, lookups } = step.state.linkStatuses.require(link);
  if (!connectionId) return;
  if (lookups >= LOOKUPS_PER_LINK_MAX) {
    return dropLink(step, link, "it asked about too many channels");
  }
  step.state.linkStatuses.update(link, { lookups: lookups + 1 });
  const key = closedChannelKey(message.channelId);
  step.emit({ kind: "lookUp", lookup: { key, connectionId, message } });
}

export function onIouLookedUp(
  step: Step,
  link: string,
  message: Lookup["message"] & IouMessage,
  row?: HistoryRow,
): void {
  const { linkStatuses, channels } = step.state;
  linkStatuses.update(link, { lookups: linkStatuses.require(link).lookups - 1 });
  const { channelId } = message;
  if (channels.get(channelId)) return;

  if (row?.kind === "iou-channel") {
    const { terms, closingStatement } = row.data;
    const isTheirs = [terms.issuerKey, terms.holderKey].includes(peerKeyOf(step.state, link));
    const needsAnswer = message.kind !== "iou_close" || !message.yourSignature;
    if (isTheirs && needsAnswer && closingStatement)
      step.sendOnLink(link, closeMessage(terms, closingStatement));
  } else if (message.kind === "iou_open") {
    onOpen(step, link, message);
  } else if (message.kind === "iou_restate") {
    onRestateOfUnknown(step, link, message);
  } else if (message.kind === "iou_resume" && message.heldNumber + message.signedNumber > 0) {
    // We say that we have nothing. If the peer has nothing either, answering would never end.
    const nothing = { heldNumber: 0, signedNumber: 0, ackedNumber: 0, holderMsat: ZERO_MSAT };
    step.sendOnLink(link, { kind: "iou_resume", channelId, ...nothing, isRestating: false });
  }
}
