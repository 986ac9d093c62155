// All that a command can change. Each action keeps the core's rules, whoever calls it.
import type { Hex } from "../../../base/bytes.js";
import type { ChannelId } from "../../../bitcoin/ids.js";
import { depositIou } from "../../channels/iou/deposit.js";
import { setTrust } from "../../channels/iou/trust.js";
import { withdrawIou } from "../../channels/iou/withdrawal.js";
import { withdrawLightning, type Force } from "../../channels/lightning/close/shutdown.js";
import { depositLightning } from "../../channels/lightning/open/open-channel.js";
import type { Step } from "../../kernel/step.js";
import { settleHold } from "../../payments/incoming/hold.js";
import { makeInvoice } from "../../payments/incoming/invoice.js";
import { endRequest, makeRequest } from "../../payments/incoming/requests.js";
import { answerOfferOrder, beginOfferPayment } from "../../payments/offers/offer-payment.js";
import { makeOffer, retireOffer } from "../../payments/offers/own-offers.js";
import {
  answerOnionOrder,
  beginOnionPayment,
  cancelHopelessOrder,
} from "../../payments/outgoing/onion-payment.js";
import {
  answerQuote,
  beginPayment,
  callPayee,
  cancelHopelessQuote,
} from "../../payments/outgoing/payer-call.js";
import { leaveRun } from "../../payments/outgoing/payment-end.js";
import { connectTo, disconnectLink } from "../../peers/key-links.js";
import { makeLink } from "../../peers/make-link.js";
import { dialLink } from "../../peers/redial.js";
import { renameLink } from "../../peers/rename-link.js";
import { deletionKey } from "../../records/history/row.js";
import type { OrderRefusal } from "../../records/memory/failure.js";
import type { Link } from "../../records/schemas/link.js";
import type { NodeRecord } from "../../records/schemas/node.js";
import { SELF } from "../../records/schemas/tables.js";
import { sendBackup } from "../../recovery/peer-storage.js";
import { addTower, removeTower } from "../../recovery/towers.js";
import {
  makeMeetingPoint,
  removeMeetingPoint,
} from "../../routing/meeting-point/meeting-points.js";
import { setFee, setForwardLimits } from "../../routing/policy.js";
import { answerQuestion, setAskedTopics } from "./answers.js";
import { addNwcConnection, noteNwcRelay, noteNwcRequest, removeNwcConnection } from "./nwc.js";
import { removeSettledLink } from "./remove-link.js";
import { beginWalletPayment, endWalletPayment, keepUnsureSends } from "./wallet-payments.js";
import { advanceWebhook, noteWebhookProblem, removeWebhook, setWebhook } from "./webhooks.js";

function hostMeetingPoint(step: Step, name: string): ReturnType<typeof makeMeetingPoint> {
  const made = makeMeetingPoint(step, name);
  if (made.ok) renewBackups(step);
  return made;
}

function stopHosting(step: Step, name: string): void {
  removeMeetingPoint(step, name);
  renewBackups(step);
}

/** Each peer's backup lists the meeting points that we host. */
function renewBackups(step: Step): void {
  for (const link of step.state.links.all()) sendBackup(step, link.name);
}

/** After a failed `connectTo`, so that a mistyped address is not dialled for ever. */
function undoConnect(step: Step, name: string, before: Link | undefined): void {
  if (before) step.state.links.update(name, { remote: before.remote });
  else disconnectLink(step, name);
}

/** A refusal is kept only until it has been told. */
function takeDepositRefusal({ state }: Step, id: ChannelId): OrderRefusal | undefined {
  const refusal = state.refusedDeposits.get(id);
  state.refusedDeposits.delete(id);
  return refusal;
}

/** Gives the refusal, if there is one. Does nothing if the channel is gone. */
function withdraw(step: Step, id: ChannelId, force: Force, feeRate?: number): OrderRefusal | void {
  const channel = step.state.channels.get(id);
  if (channel?.kind === "lightning") return withdrawLightning(step, id, force, feeRate);
  if (channel) withdrawIou(step, id, force !== "none", feeRate);
}

/** Does nothing if it has ended already. */
function cancelRequest(step: Step, id: Hex): void {
  const request = step.state.requests.get(id);
  if (request) endRequest(step, request, "cancelled");
}

/** For an invoice that has ended unpaid. History keeps it all the same. */
function hideInvoice(step: Step, hash: Hex): void {
  step.record({ key: deletionKey(hash), kind: "deletion", data: { timeMs: step.nowMs, hash } });
}

function rememberStart(
  { state }: Step,
  { listenPort, walletKeys }: Pick<NodeRecord, "listenPort" | "walletKeys">,
): void {
  state.nodeRecord.put(SELF, { ...state.nodeRecord.get(SELF), listenPort, walletKeys });
}

export const ACTIONS = {
  ...{ makeLink, connectTo, undoConnect, dialLink, disconnectLink, renameLink, removeSettledLink },
  ...{ setTrust, setFee, setForwardLimits, hostMeetingPoint, stopHosting },
  ...{ depositIou, depositLightning, takeDepositRefusal, withdraw },
  ...{ makeRequest, makeInvoice, settleHold, cancelRequest, hideInvoice },
  ...{ beginPayment, callPayee, answerQuote, beginOnionPayment, answerOnionOrder, leaveRun },
  ...{ makeOffer, retireOffer, beginOfferPayment, answerOfferOrder },
  ...{ addTower, removeTower },
  ...{ cancelHopelessQuote, cancelHopelessOrder },
  ...{ beginWalletPayment, endWalletPayment, keepUnsureSends },
  ...{ setWebhook, removeWebhook, advanceWebhook, noteWebhookProblem, rememberStart },
  ...{ addNwcConnection, removeNwcConnection, noteNwcRelay, noteNwcRequest },
  ...{ answerQuestion, setAskedTopics },

  warn: (step: Step, text: string): void => step.warn({ code: "worded", text }),
  log: (step: Step, level: "warn" | "info", line: string): void => step.log(level, line),
};

type WithoutStep<Action> = Action extends (step: Step, ...rest: infer Rest) => infer Outcome
  ? (...rest: Rest) => Outcome
  : never;

export type Actions = {
  readonly [Name in keyof typeof ACTIONS]: WithoutStep<(typeof ACTIONS)[Name]>;
};
