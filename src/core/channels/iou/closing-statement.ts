// The closing statement. The issuer signs it first, and the holder checks it and countersigns.
import { scriptOfAddress } from "../../../bitcoin/address.js";
import { remainderMsat } from "../../../bitcoin/amount.js";
import { readTransaction } from "../../../bitcoin/transaction.js";
import type { IouClosing, IouTerms } from "../../../wire/messages/iou-messages.js";
import type { Message } from "../../../wire/messages/messages.js";
import { signedClosing } from "../../../wire/signed.js";
import type { Step, View } from "../../kernel/step.js";
import { peerKeyOf } from "../../peers/link.js";
import { privateKeyOn, publicKeyOn } from "../../peers/masks.js";
import type { ClosingStatement, IouChannel } from "../../records/schemas/iou-channel.js";
import { isLive, updateSession } from "../channel.js";
import { recordingAdoption } from "../history-rows.js";
import { isQuiet, newLedger } from "../ledger/ledger.js";
import { debtMsat, paidMsat } from "./debt.js";
import { updateIou } from "./iou-channel.js";
import { setPayouts } from "./payout-broadcast.js";
import { termsOf } from "./signatures.js";
import { onHtlcsVanished } from "./vanished-htlcs.js";

type Close = Message<"iou_close">;

export function closeMessage(
  { channelId, address }: IouTerms,
  closingStatement: ClosingStatement,
): Close {
  const { ourSignature: signature, theirSignature: yourSignature } = closingStatement;
  return { kind: "iou_close", channelId, address, closingStatement, signature, yourSignature };
}

function isSame(a: IouClosing, b: IouClosing): boolean {
  return a.debtMsat === b.debtMsat && a.transactions.join() === b.transactions.join();
}

function sign(step: Step, channel: IouChannel, closingStatement: IouClosing): ClosingStatement {
  const signed = { terms: termsOf(step, channel), closingStatement };
  return {
    ...closingStatement,
    ourSignature: signedClosing.sign(signed, privateKeyOn(step, channel.link)),
  };
}

export function offerClosing(step: Step, channel: IouChannel): void {
  const current = { debtMsat: debtMsat(channel), transactions: channel.payouts };
  let { closingStatement } = channel;
  if (!closingStatement || !isSame(closingStatement, current)) {
    closingStatement = sign(step, channel, current);
    updateIou(step, channel.id, { closingStatement });
  }
  const session = step.state.sessions.get(channel.id);
  if (!session || closingStatement.theirSignature) return;
  if (session.sentClosing === closingStatement.ourSignature) return;
  updateSession(step, channel.id, { sentClosing: closingStatement.ourSignature });
  step.sendOnLink(channel.link, closeMessage(termsOf(step, channel), closingStatement));
}

export function sendCountersignature(step: Step, channel: IouChannel): void {
  const { closingStatement } = channel;
  if (!closingStatement || !step.state.sessions.get(channel.id)?.owesCountersignature) return;
  updateSession(step, channel.id, { owesCountersignature: false });
  step.sendOnLink(channel.link, closeMessage(termsOf(step, channel), closingStatement));
}

function isAcceptableToHolder(view: View, channel: IouChannel, offered: IouClosing): boolean {
  const { transactions } = offered;
  if (!transactions.every((each) => readTransaction(each).ok)) return false;
  if (paidMsat(view.state, channel, transactions) < offered.debtMsat) return false;
  // The force must come after the suspension, or the issuer could suspend in order to pay less.
  if (channel.acceptsPeersVersion && !channel.closingStatement) return true;
  const isAtRest =
    channel.closingStatement !== undefined ||
    (isQuiet(channel.ledger) && (isLive(view.state, channel.id) || !!channel.suspension));
  return isAtRest && offered.debtMsat >= debtMsat(channel);
}

export function onClose(step: Step, known: IouChannel, message: Close): void {
  const { closingStatement, signature: theirSignature, yourSignature } = message;
  if (!known.address && !scriptOfAddress(message.address, step.state.knownChain.network).ok) return;
  const channel = { ...known, address: known.address ?? message.address };
  const signed = { terms: termsOf(step, channel), closingStatement };
  if (!signedClosing.verify(signed, theirSignature, peerKeyOf(step.state, channel.link))) return;

  if (channel.closingStatement && isSame(channel.closingStatement, closingStatement)) {
    updateIou(step, channel.id, {
      closingStatement: { ...channel.closingStatement, theirSignature },
    });
  } else if (yourSignature) {
    // We signed this closing statement once, and have since gone back to an old backup.
    const isOurs = signedClosing.verify(signed, yourSignature, publicKeyOn(step, channel.link));
    if (!isOurs || channel.closingStatement) return;
    step.raise({ kind: "oldStateProved", proof: { by: "closing-statement", channel }, channel });
    adopt(step, channel, { ...closingStatement, ourSignature: yourSignature, theirSignature });
  } else {
    const isBusy = step.state.sessions.require(channel.id).owesCountersignature;
    if (channel.isIssuer || isBusy || !isAcceptableToHolder(step, channel, closingStatement))
      return;
    adopt(step, channel, { ...sign(step, channel, closingStatement), theirSignature });
  }
  if (!channel.isIssuer && !yourSignature) {
    updateSession(step, channel.id, { owesCountersignature: true });
  }
}

function adopt(step: Step, channel: IouChannel, closingStatement: ClosingStatement): void {
  const { id, address, isIssuer, capacityMsat, withdrawal = "agreed" } = channel;
  const restMsat = remainderMsat(capacityMsat, closingStatement.debtMsat);
  const ledger = isIssuer
    ? newLedger(restMsat, closingStatement.debtMsat)
    : newLedger(closingStatement.debtMsat, restMsat);
  recordingAdoption(step, channel, channel.suspension ? "other-version" : "catch-up", () => {
    updateIou(step, id, { address, ledger, closingStatement, withdrawal, suspension: undefined });
    updateSession(step, id, { progress: "stopped" });
    setPayouts(step, id, closingStatement.transactions);
    onHtlcsVanished(step, channel, ledger);
  });
  step.raise({ kind: "channelStopped", channelId: id });
}
