// The payer's side of an offer, up to the invoice. From there on it is a payment by onions.
import { fromHex, type Hex } from "../../../base/bytes.js";
import { pick } from "../../../base/pick.js";
import type { Result } from "../../../base/result.js";
import { shortened } from "../../../base/text.js";
import { ZERO_MSAT } from "../../../bitcoin/amount.js";
import { GENESIS_HASH } from "../../../bitcoin/chain-identity.js";
import type { PaymentId } from "../../../bitcoin/ids.js";
import { readInvoiceError } from "../../../wire/bolt12/invoice-error.js";
import { INVOICE_REQUEST_TYPE, writeInvoiceRequest } from "../../../wire/bolt12/invoice-request.js";
import { signingKeysOf } from "../../../wire/bolt12/offer.js";
import { hexOf } from "../../../wire/bolt12/records.js";
import { toText } from "../../../wire/bolt12/text.js";
import type { Fact } from "../../kernel/facts.js";
import type { Step } from "../../kernel/step.js";
import { linksOf } from "../../peers/link.js";
import type { OrderRefusal } from "../../records/memory/failure.js";
import type { ArrivedMessage } from "../../records/memory/messages.js";
import type { InvoiceWait, OfferOrder } from "../../records/memory/offers.js";
import { targetOfPaths } from "../../routing/blinded/target.js";
import { sendMessage } from "../../routing/messages/send.js";
import { noteSeen } from "../../routing/onion/seen.js";
import { whyCannotSend } from "../../routing/shortfall.js";
import { nextIndex } from "../incoming/invoice-numbers.js";
import { sendOrder } from "../outgoing/onion-payment.js";
import { cancelPayment } from "../outgoing/payment-end.js";
import { beginPaymentRun } from "../outgoing/payment.js";
import { checkedInvoice, whyNotPayOffer } from "./invoice-check.js";

/** An onion message may be dropped without a word, so the request is sent again. */
const ANSWER_WAIT_MS = 4_000;
const TRIES_MAX = 4;
/** Each may take a search of the graph. */
const WAYS_MAX = 16;

const PEERS_TEXT_CHARACTERS_MAX = 200;

export function beginOfferPayment(
  step: Step,
  { offer, externalId }: OfferOrder,
): Result<PaymentId, OrderRefusal> {
  return beginPaymentRun(step, { method: "bolt12", requestId: offer.offerId, externalId });
}

/** The user's answer. Whatever it is, the payment ends with a row. */
export function answerOfferOrder(
  step: Step,
  id: PaymentId,
  order: OfferOrder,
  answer: "yes" | "no" | "hopeless",
): void {
  const { state } = step;
  const { offer, amountMsat, quantity, payerNote, bip353Name, limits } = order;
  const paidName = bip353Name && `${bip353Name.name}@${bip353Name.domain}`;
  state.payments.put(id, {
    ...pick(state.paymentRuns.require(id), "id", "requestId", "externalId", "method"),
    purchase: { offerId: offer.offerId, quantity, payerNote },
    paidName,
    payeeKey: signingKeysOf(offer)[0]!,
    startedAtMs: step.nowMs,
    amountMsat,
    feeMsat: ZERO_MSAT,
    receipt: offer.description ?? "",
    htlcsOut: 0,
  });
  const declined = { code: "declined" } as const;
  if (answer === "no") return cancelPayment(step, id, declined);
  // It may have expired while the user was asked.
  const objection =
    whyNotPayOffer(step, offer) ??
    whyCannotSend(state, amountMsat, linksOf(state, limits.onlyLink));
  if (objection || answer !== "yes") return cancelPayment(step, id, objection ?? declined);

  const { network } = state.knownChain;
  const wish = {
    ...{ quantity, payerNote, bip353Name },
    payerMetadata: step.random(16),
    chain: network === "mainnet" ? undefined : GENESIS_HASH[network],
    requestedMsat: amountMsat,
  };
  // A key of its own, so that the payee cannot tell two payments to be of one payer.
  const request = writeInvoiceRequest(offer, wish, fromHex(step.random(32)));
  const progress = { tries: 0, nextWay: 0, undelivered: 0 };
  state.invoiceWaits.put(id, { id, order, request, replyId: step.random(16), ...progress });
  askForInvoice(step, id);
}

/** Each try takes the next of the offer's ways that we can reach. */
export function askForInvoice(step: Step, id: PaymentId): void {
  const wait = step.state.invoiceWaits.get(id);
  if (!wait) return;
  const { order, request, replyId, tries, nextWay, undelivered } = wait;
  const { paths = [], issuerKey } = order.offer;
  const ways = paths.length > 0 ? paths.slice(0, WAYS_MAX) : [issuerKey!];
  const content = { type: INVOICE_REQUEST_TYPE, bytes: hexOf(request) };
  const link = step.state.links.get(order.limits.onlyLink ?? "");
  // Whoever keeps a payment to one masked link wants no other peer to hear of it.
  const onlyPeer = link?.ownKey && link.peerKey;
  const isRetry = tries > 0 || order.connectsDirectly;
  const message = { content, replyPathId: replyId, isRetry, onlyPeer };
  for (let way = nextWay; tries < TRIES_MAX && way < nextWay + ways.length; way++) {
    if (!sendMessage(step, ways[way % ways.length]!, message)) continue;
    // A path that ends at this very node may have been answered already.
    if (!step.state.invoiceWaits.get(id)) return;
    step.state.invoiceWaits.update(id, { tries: tries + 1, nextWay: way + 1 });
    return step.startTimer("invoice", id, ANSWER_WAIT_MS);
  }
  cancelPayment(step, id, {
    code: tries === undelivered ? "offer-unreachable" : "offer-unanswered",
  });
}

const waitOf = ({ state }: Step, pathId: Hex | undefined): InvoiceWait | undefined =>
  state.invoiceWaits.all().find(({ replyId }) => replyId === pathId);

export function onRequestUndelivered(step: Step, { message }: Fact<"messageUndelivered">): void {
  const wait = waitOf(step, message.replyPathId);
  if (!wait) return;
  step.state.invoiceWaits.update(wait.id, { undelivered: wait.undelivered + 1 });
  step.startTimer("invoice", wait.id, 0);
}

/** The first answer ends the wait, so no request ever has two invoices paid. */
function endWait(step: Step, pathId: Hex | undefined): InvoiceWait | undefined {
  const wait = waitOf(step, pathId);
  if (!wait) return undefined;
  step.state.invoiceWaits.delete(wait.id);
  step.stopTimer("invoice", wait.id);
  return wait;
}

export function onInvoice(step: Step, { content, pathId }: ArrivedMessage): void {
  const wait = endWait(step, pathId);
  if (!wait) return;
  const { id, order } = wait;
  const invoice = checkedInvoice(step, wait, content.bytes);
  if (!invoice.ok)
    return cancelPayment(step, id, { code: "offer-invoice-wrong", detail: invoice.error });

  const { payments } = step.state;
  const { hash, payeeKey } = invoice.value;
  noteSeen(step, "offered", hash);
  const purchase = { ...payments.require(id).purchase!, invoice: toText("lni", content.bytes) };
  payments.update(id, { hash, payeeKey, purchase, sentIndex: nextIndex(step, "sent") });
  sendOrder(step, id, { ...order, target: targetOfPaths(step, invoice.value) }, { hash });
}

export function onInvoiceError(step: Step, { content, pathId }: ArrivedMessage): void {
  const wait = endWait(step, pathId);
  if (!wait) return;
  const error = readInvoiceError(content.bytes);
  const peersText = shortened((error.ok && error.value.text) || "", PEERS_TEXT_CHARACTERS_MAX);
  cancelPayment(step, wait.id, { code: "offer-refused", peersText });
}
