// Paying a BIP 353 name.
import { UserError } from "../../base/errors.js";
import { formatMsat, msat, toMsat, type Sat } from "../../bitcoin/amount.js";
import { errorOfFailure } from "../../explanations/explain.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { formatName } from "../../wire/dns/payee-name.js";
import type { Invoice } from "../../wire/invoice/invoice.js";
import type { Dialogue } from "../command.js";
import { refuseOfferOptions, type OfferOptions } from "../offers/options.js";
import { payOffer } from "../offers/pay-offer.js";
import { payTarget } from "../payments/by-onion.js";
import { targetOf, type PayOptions } from "../payments/options.js";
import { earlierPayment, type Paid } from "../payments/payment-run.js";
import type { Earlier } from "../payments/repeats.js";
import { payableOfName } from "./name-payable.js";
import { provenName, type NamedPayee } from "./named-payee.js";

type Options = PayOptions & OfferOptions & { readonly amountSat?: Sat };

/** By the name, and not by its offer, which the payee may have replaced since. */
async function repeatOf(
  node: AmikoNode,
  paidName: string,
  { externalId, noWait, amountSat, quantity = 1 }: Options,
): Promise<Paid | undefined> {
  if (externalId === undefined) return undefined;
  const isOf = (each: Earlier): boolean => each.paidName === paidName;
  const paid = await earlierPayment(node, { noun: "offer", externalId, noWait, isOf });
  if (!paid) return undefined;
  const askedMsat = msat(BigInt(paid.askedMsat ?? paid.amountMsat));
  const isSameAmount = amountSat === undefined || toMsat(amountSat) === askedMsat;
  if (isSameAmount && quantity === (paid.quantity ?? 1)) return paid;
  throw errorOfFailure({ code: "external-id-other-amount", amountMsat: askedMsat });
}

function checkAmount({ amountMsat }: Invoice, { amountSat }: Options): void {
  if (amountMsat === undefined || amountSat === undefined) return;
  if (amountMsat === toMsat(amountSat)) return;
  throw new UserError(
    `The name's record has an invoice for ${formatMsat(amountMsat)}, and for no other amount. ` +
      "Nothing was paid. Leave the amount out to pay that.",
  );
}

export async function payName(
  node: AmikoNode,
  payee: NamedPayee,
  options: Options,
  dialogue: Dialogue,
): Promise<Paid> {
  const { name } = payee;
  const paidName = formatName(name);
  const earlier = await repeatOf(node, paidName, options);
  if (earlier) return earlier;

  dialogue.waitingFor("the name's proof");
  const found = await payableOfName(node, payee);
  if (!found.ok)
    throw new UserError(`Nothing was paid. ${found.error}`, { code: "name-not-payable" });
  const payable = found.value;
  const preamble = [`Name:  ${provenName(name)}`];
  if ("offerId" in payable) {
    const amountSat = options.amountSat ?? payable.uriAmountSat;
    const bip353Name = { name: name.user, domain: name.domain };
    return payOffer(node, payable, { ...options, amountSat, bip353Name }, dialogue, preamble);
  }
  refuseOfferOptions(options);
  checkAmount(payable, options);
  const target = targetOf(payable, options.amountSat);
  return payTarget(node, target, { ...options, paidName }, dialogue, preamble);
}
