// The payee's answer to an invoice request. It stores nothing.
import { ok, refuse, type Result } from "../../../base/result.js";
import { SUPPLY_MAX_MSAT, type Msat } from "../../../bitcoin/amount.js";
import { GENESIS_HASH } from "../../../bitcoin/chain-identity.js";
import { hashOfSecret } from "../../../bitcoin/hash.js";
import type { NodeKey } from "../../../bitcoin/ids.js";
import { REQUEST_FIELDS } from "../../../wire/bolt12/fields.js";
import {
  INVOICE_ERROR_TYPE,
  writeInvoiceError,
  type InvoiceError,
} from "../../../wire/bolt12/invoice-error.js";
import {
  isSignedByPayer,
  readInvoiceRequest,
  type InvoiceRequest,
} from "../../../wire/bolt12/invoice-request.js";
import { INVOICE_TYPE, writeOfferInvoice } from "../../../wire/bolt12/invoice.js";
import { offerIdOf, priceMsatOf } from "../../../wire/bolt12/offer.js";
import { hexOf, type TlvRecord } from "../../../wire/bolt12/records.js";
import type { Step } from "../../kernel/step.js";
import type { ArrivedMessage } from "../../records/memory/messages.js";
import type { OwnOffer } from "../../records/schemas/offer.js";
import { SELF } from "../../records/schemas/tables.js";
import { introductionOf } from "../../routing/blinded/named-nodes.js";
import { ownPaymentPaths, liveWaysIn } from "../../routing/blinded/own-paths.js";
import { sendMessage } from "../../routing/messages/send.js";
import { refilled, type Rate } from "../../routing/rate.js";
import { preimageOfTicket, writeTicket } from "./invoice-ticket.js";
import { expiryOfOfferMs, signingKeyOf, standingOfOffer, termsOfOffer } from "./own-offers.js";
import { INVOICE_LIFETIME_MS } from "./paid-invoices.js";

/** Anyone may ask, and each answer takes a millisecond or two from the payments. */
const REQUEST_RATE: Rate = { burst: 500, perSecond: 100 };

function takeAllowance(step: Step): boolean {
  const { invoiceDesk } = step.state;
  const desk = invoiceDesk.get(SELF);
  const left = refilled(step, REQUEST_RATE, desk?.allowance) - 1;
  if (left < 0) return false;
  const allowance = { left, atMs: step.steadyMs };
  invoiceDesk.put(SELF, { ...(desk ?? { secret: step.random(32), signed: 0 }), allowance });
  return true;
}

export function onInvoiceRequest(step: Step, { content, pathId, replyPath }: ArrivedMessage): void {
  if (!replyPath || step.state.offers.size === 0) return;
  const request = readInvoiceRequest(content.bytes);
  if (!request.ok) return;
  // Any answer to a request that came by another path would tell whose offer it is.
  const own = step.state.offers.get(offerIdOf(request.value.records) ?? "");
  if (!own || own.secret !== pathId) return;
  if (!takeAllowance(step) || !isSignedByPayer(request.value)) return;

  const amount = amountFor(step, own, request.value);
  const answer = amount.ok
    ? { type: INVOICE_TYPE, bytes: hexOf(signInvoice(step, own, request.value, amount.value)) }
    : { type: INVOICE_ERROR_TYPE, bytes: writeInvoiceError(amount.error) };
  sendMessage(step, replyPath, {
    content: answer,
    hiddenBehind: peersHiding(step, own),
    onlyPeer: own.onlyPeer,
  });
}

/** Absent if the offer itself names this node. */
function peersHiding(step: Step, own: OwnOffer): NodeKey[] | undefined {
  const keys = (termsOfOffer(own).paths ?? []).flatMap((path) => introductionOf(step, path) ?? []);
  return keys.length > 0 && !keys.includes(step.config.publicKey) ? keys : undefined;
}

const wrong = (name: keyof typeof REQUEST_FIELDS, text: string): Result<never, InvoiceError> =>
  refuse({ field: REQUEST_FIELDS[name].type, text });

function amountFor(step: Step, own: OwnOffer, request: InvoiceRequest): Result<Msat, InvoiceError> {
  const standing = standingOfOffer(step, own);
  if (standing === "cancelled") return refuse({ text: "This offer has been cancelled" });
  if (standing === "expired") return wrong("expiresAtSeconds", "This offer has expired");

  const { chain = GENESIS_HASH.mainnet, quantity, requestedMsat } = request;
  if (chain !== GENESIS_HASH[step.state.knownChain.network])
    return wrong("chain", "This offer is for another chain");

  const offer = termsOfOffer(own);
  const { quantityMax } = offer;
  const isQuantityFit =
    quantityMax === undefined
      ? quantity === undefined
      : !!quantity && (quantityMax === 0n || quantity <= quantityMax);
  if (!isQuantityFit) return wrong("quantity", "This offer is not for that quantity");

  const priceMsat = priceMsatOf(offer, quantity);
  const amountMsat = requestedMsat ?? priceMsat;
  if (!amountMsat) return wrong("requestedMsat", "This offer needs an amount");
  if (amountMsat < (priceMsat ?? 0n)) return wrong("requestedMsat", "That is less than the price");
  if (amountMsat > SUPPLY_MAX_MSAT) return wrong("quantity", "That would cost more than exists");
  // The invoice's only path would then name this node, and could not be paid either.
  const isCutOff = liveWaysIn(step.state, own.onlyPeer).length === 0;
  return isCutOff ? refuse({ text: "No channel can bring a payment just now" }) : ok(amountMsat);
}

function signInvoice(
  step: Step,
  own: OwnOffer,
  request: InvoiceRequest,
  amountMsat: Msat,
): TlvRecord[] {
  const { state, nowMs, steadyMs } = step;
  const offer = termsOfOffer(own);
  const { quantity, payerNote, bip353Name } = request;
  const desk = state.invoiceDesk.require(SELF);
  const lifetimeMs = Math.min(INVOICE_LIFETIME_MS, expiryOfOfferMs(offer) - nowMs);
  const ticket = writeTicket({
    ...{ offerId: own.id, serial: desk.signed, amountMsat, quantity, payerNote },
    untilSteadyMs: Math.floor(steadyMs + lifetimeMs),
    name: bip353Name && `${bip353Name.name}@${bip353Name.domain}`,
  });
  const lifetimeSeconds = Math.ceil(lifetimeMs / 1_000);
  const paths = ownPaymentPaths(step, {
    amountMsat,
    pathId: ticket,
    lifetimeSeconds,
    onlyPeer: own.onlyPeer,
  });

  state.invoiceDesk.update(SELF, { signed: desk.signed + 1 });
  const createdAtSeconds = Math.floor(nowMs / 1_000);
  const terms = {
    ...{ paths, amountMsat, createdAtSeconds, mayBeSplit: true, payeeKey: offer.issuerKey! },
    expirySeconds: Math.floor((nowMs + lifetimeMs) / 1_000) - createdAtSeconds,
    hash: hashOfSecret(preimageOfTicket(desk, ticket)),
  };
  return writeOfferInvoice(request.records, terms, signingKeyOf(step.config, own.secret));
}
