// Paying an offer: ask the user, fetch an invoice, and pay that.
import type { Hex } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { grouped, printable } from "../../base/text.js";
import { formatMsat, msat, SUPPLY_MAX_MSAT, toMsat } from "../../bitcoin/amount.js";
import type { Msat, Sat } from "../../bitcoin/amount.js";
import { linksOf } from "../../core/api/queries/node.js";
import { whyNotPayOffer } from "../../core/api/queries/offers.js";
import { whyCannotSend } from "../../core/api/queries/payments.js";
import type { OfferOrder, Payment, StateView } from "../../core/api/types.js";
import { errorOfFailure } from "../../explanations/explain.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { priceMsatOf, type Offer } from "../../wire/bolt12/offer.js";
import type { Dialogue } from "../command.js";
import { limitsOf, type PayOptions } from "../payments/options.js";
import {
  describeQuote,
  DO_YOU_WANT_TO_PAY,
  getReadyToPay,
  payOnce,
  type Paid,
} from "../payments/payment-run.js";
import type { OfferOptions } from "./options.js";

const NOTHING_PAID = "Nothing was paid.";

function quantityFor({ quantityMax }: Offer, wished = 1): bigint | undefined {
  const most = quantityMax ?? 1n;
  if (most === 0n || wished <= most) return quantityMax === undefined ? undefined : BigInt(wished);
  throw new UserError(
    `One payment of this offer can be for ${grouped(most)} at most. ${NOTHING_PAID} ` +
      "Choose a smaller quantity, and pay again for the rest.",
  );
}

/** What the user may choose of an offer, checked against it. An amount above the price is a tip. */
export function purchaseOf(
  offer: Offer,
  wishedMsat: Msat | undefined,
  wishedQuantity: number | undefined,
): Pick<OfferOrder, "offer" | "amountMsat" | "quantity"> {
  const { currency } = offer;
  if (currency)
    throw errorOfFailure({ code: "offer-in-currency", currency }, { after: NOTHING_PAID });
  const quantity = quantityFor(offer, wishedQuantity);
  const priceMsat = priceMsatOf(offer, quantity);
  const amountMsat = wishedMsat ?? priceMsat;
  if (!amountMsat) throw new UserError("This offer leaves the amount to you: pay OFFER SATOSHI");
  if (amountMsat > SUPPLY_MAX_MSAT)
    throw new UserError(`So many would cost over 21 million BTC. ${NOTHING_PAID} Choose fewer.`);
  if (amountMsat >= (priceMsat ?? 0n)) return { offer, amountMsat, quantity };
  throw new UserError(
    `The offer asks ${formatMsat(priceMsat!)}, which is more than ${formatMsat(amountMsat)}. ` +
      `${NOTHING_PAID} Leave the amount out to pay its price.`,
  );
}

function describeOrder({ offer, amountMsat, quantity, payerNote }: OfferOrder): string[] {
  const priceMsat = priceMsatOf(offer, quantity) ?? amountMsat;
  return [
    ...describeQuote({ receipt: offer.description ?? "", amountMsat }),
    ...(amountMsat > priceMsat ? [`Price:  only ${formatMsat(priceMsat)}`] : []),
    ...(quantity === undefined ? [] : [`Quantity:  ${quantity}`]),
    ...(offer.issuer ? [`Issuer, in its own words:  '${printable(offer.issuer)}'`] : []),
    ...(offer.paths?.length ? [] : [`Payee:  ${offer.issuerKey}`]),
    ...(payerNote ? [`Your note:  '${printable(payerNote)}'`] : []),
  ];
}

/** `preamble` is shown with the question, before the offer's terms. */
export async function payByOffer(
  node: AmikoNode,
  order: OfferOrder & { readonly noWait?: boolean },
  dialogue: Dialogue,
  preamble: readonly string[] = [],
): Promise<Paid> {
  const { offer, amountMsat, limits, externalId, noWait } = order;
  const isShort = (state: StateView): boolean =>
    whyCannotSend(state, amountMsat, linksOf(state, limits.onlyLink)) !== undefined;

  async function start(id: Hex): Promise<Payment | undefined> {
    // Only now, so that a retry finds an earlier payment of an offer that has expired since.
    const objection = await node.read((view) => whyNotPayOffer(view, offer));
    if (objection) throw errorOfFailure(objection, { after: NOTHING_PAID });

    if (dialogue.asksPerson) await getReadyToPay(node, isShort);
    // It then ends for the lack of funds, with a row, and without a pointless question.
    const isHopeless = dialogue.asksPerson && (await node.read(({ state }) => isShort(state)));
    const isAccepted =
      !isHopeless &&
      (await dialogue.confirm(DO_YOU_WANT_TO_PAY, [...preamble, ...describeOrder(order)]));
    if (isAccepted) {
      dialogue.waitingFor("the payment");
      await node.graphLoaded();
      await getReadyToPay(node, isShort);
    }
    return node.act((actions, { state }) => {
      actions.answerOfferOrder(id, order, isHopeless ? "hopeless" : isAccepted ? "yes" : "no");
      return state.payments.get(id);
    });
  }

  const paid = await payOnce(
    node,
    {
      noun: "offer",
      externalId,
      noWait,
      isOf: ({ method, requestId }) => method === "bolt12" && requestId === offer.offerId,
      begin: (actions) => actions.beginOfferPayment(order),
      start,
    },
    dialogue,
  );
  // Another amount is another payment, and it has not been made.
  const askedMsat = msat(BigInt(paid.askedMsat ?? paid.amountMsat));
  if (paid.isRepeat && askedMsat !== amountMsat)
    throw errorOfFailure({ code: "external-id-other-amount", amountMsat: askedMsat });
  return paid;
}

type TypedOptions = PayOptions &
  OfferOptions &
  Pick<OfferOrder, "bip353Name"> & { readonly amountSat?: Sat };

/** For a command, with its options as they are typed. */
export function payOffer(
  node: AmikoNode,
  offer: Offer,
  options: TypedOptions,
  dialogue: Dialogue,
  preamble?: readonly string[],
): Promise<Paid> {
  const { amountSat, quantity, note: payerNote, externalId, noWait, bip353Name } = options;
  if (options.trampoline !== undefined) {
    throw new UserError(
      `An offer is paid over blinded paths, which this node cannot hand to a trampoline. ${NOTHING_PAID} Leave out --trampoline.`,
    );
  }
  const wishedMsat = amountSat === undefined ? undefined : toMsat(amountSat);
  const purchase = purchaseOf(offer, wishedMsat, quantity);
  const limits = limitsOf(options, purchase.amountMsat);
  const order = { ...purchase, payerNote, bip353Name, limits, externalId, noWait };
  return payByOffer(node, order, dialogue, preamble);
}
