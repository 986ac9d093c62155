// The closing statement. The issuer signs it first, and the holder checks it and countersigns.
import { scriptOfAddress } from "../../../bitcoin/address.js";
import { remainderMsat } from "../../../bitcoin/amount.js";
import { readTransaction } from "../../../bitcoin/transaction.js";
import type { IouSettlement, IouTerms } from "../../../wire/messages/channel-messages.js";
import type { Message } from "../../../wire/messages/messages.js";
import { signedSettlement } from "../../../wire/signed.js";
import { matchRecoveredLocks, onLocksVanished } from "../../payments/recovered-locks.js";
import type { Step } from "../../step.js";
import { isLive, updateSession } from "../channel.js";
import { isQuiet, newLedger } from "../ledger.js";
import { debtMsat, paidMsat } from "./debt.js";
import { updateIouChannel, type IouChannel, type Settlement } from "./iou-channel.js";
import { setPayouts } from "./settling.js";
import { peerKeyOf, termsOf } from "./signatures.js";

type Close = Message<"iou_close">;

export function closeMessage({ channelId, address }: IouTerms, settlement: Settlement): Close {
  const { ourSignature: signature, theirSignature: yourSignature } = settlement;
  return { kind: "iou_close", channelId, address, settlement, signature, yourSignature };
}

function isSame(a: IouSettlement, b: IouSettlement): boolean {
  return a.debtMsat === b.debtMsat && a.transactions.join() === b.transactions.join();
}

function sign(step: Step, channel: IouChannel, settlement: IouSettlement): Settlement {
  const signed = { terms: termsOf(step, channel), settlement };
  return { ...settlement, ourSignature: signedSettlement.sign(signed, step.config.privateKey) };
}

export function offerSettlement(step: Step, channel: IouChannel): void {
  const current = { debtMsat: debtMsat(channel), transactions: channel.payouts };
  let { settlement } = channel;
  if (!settlement || !isSame(settlement, current)) {
    settlement = sign(step, channel, current);
    updateIouChannel(step, channel.id, { settlement });
  }
  const session = step.state.sessions.get(channel.id);
  if (!session || settlement.theirSignature) return;
  if (session.sentSettlement === settlement.ourSignature) return;
  updateSession(step, channel.id, { sentSettlement: settlement.ourSignature });
  step.sendOnLink(channel.link, closeMessage(termsOf(step, channel), settlement));
}

export function sendCountersignature(step: Step, channel: IouChannel): void {
  if (!step.state.sessions.get(channel.id)?.owesCountersignature) return;
  updateSession(step, channel.id, { owesCountersignature: false });
  step.sendOnLink(channel.link, closeMessage(termsOf(step, channel), channel.settlement!));
}

function isAcceptableToHolder(step: Step, channel: IouChannel, offered: IouSettlement): boolean {
  const { transactions } = offered;
  if (!transactions.every((each) => readTransaction(each).ok)) return false;
  if (paidMsat(step.state, channel, transactions) < offered.debtMsat) return false;
  // The force must come after the suspension, or the issuer could suspend in order to pay less.
  if (channel.acceptsPeersVersion && !channel.settlement) return true;
  const isAtRest =
    channel.settlement !== undefined ||
    (isQuiet(channel.ledger) && (isLive(step.state, channel.id) || !!channel.suspension));
  return isAtRest && offered.debtMsat >= debtMsat(channel);
}

export function onClose(step: Step, known: IouChannel, message: Close): void {
  const { settlement, signature: theirSignature, yourSignature } = message;
  if (!known.address && !scriptOfAddress(message.address, step.state.chain!.network).ok) return;
  const channel = { ...known, address: known.address ?? message.address };
  const signed = { terms: termsOf(step, channel), settlement };
  if (!signedSettlement.verify(signed, theirSignature, peerKeyOf(step, channel.link))) return;

  if (channel.settlement && isSame(channel.settlement, settlement)) {
    updateIouChannel(step, channel.id, { settlement: { ...channel.settlement, theirSignature } });
  } else if (yourSignature) {
    // We signed it once, and have since gone back to an old backup.
    const isOurs = signedSettlement.verify(signed, yourSignature, step.config.publicKey);
    if (!isOurs || channel.settlement) return;
    adopt(step, channel, { ...settlement, ourSignature: yourSignature, theirSignature });
  } else {
    const isBusy = step.state.sessions.require(channel.id).owesCountersignature;
    if (channel.isIssuer || isBusy || !isAcceptableToHolder(step, channel, settlement)) return;
    adopt(step, channel, { ...sign(step, channel, settlement), theirSignature });
  }
  if (!channel.isIssuer && !yourSignature) {
    updateSession(step, channel.id, { owesCountersignature: true });
  }
}

function adopt(step: Step, channel: IouChannel, settlement: Settlement): void {
  const { id, address, isIssuer, capacityMsat, withdrawal = "agreed" } = channel;
  const restMsat = remainderMsat(capacityMsat, settlement.debtMsat);
  const ledger = isIssuer
    ? newLedger(restMsat, settlement.debtMsat)
    : newLedger(settlement.debtMsat, restMsat);
  updateIouChannel(step, id, { address, ledger, settlement, withdrawal, suspension: undefined });
  updateSession(step, id, { progress: "stopped" });
  setPayouts(step, id, settlement.transactions);
  onLocksVanished(step, channel, ledger);
  matchRecoveredLocks(step);
}
