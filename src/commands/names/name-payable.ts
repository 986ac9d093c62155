// Which of the things in a name's record is paid over Lightning.
import { refuse, type Result } from "../../base/result.js";
import { whyNotPayOffer } from "../../core/api/queries/offers.js";
import { ASK_FOR_OFFER } from "../../explanations/names.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { formatName } from "../../wire/dns/payee-name.js";
import type { Invoice } from "../../wire/invoice/invoice.js";
import { invoiceInUri, isOfferAlone, offerIn, type PastedOffer } from "../payments/payable.js";
import { provenName, type NamedPayee } from "./named-payee.js";

/** The offer comes first: many payers read one record, and only one of them can pay its invoice. */
export async function payableOfName(
  node: AmikoNode,
  { name, instructions }: NamedPayee,
): Promise<Result<PastedOffer | Invoice>> {
  const { uri, offer, invoice, addresses, silentPayment } = await instructions();
  const subject = `The record of ${provenName(name)}`;
  if (offer === undefined && invoice === undefined) {
    if (addresses.length > 0) {
      const usage = `sendonchain ${formatName(name)} SATOSHI`;
      return refuse(
        `${subject} has only an on-chain address. To pay that from your wallet: ${usage}`,
      );
    }
    const what = silentPayment
      ? "only a silent payment address (BIP 352)"
      : "no offer, invoice or address";
    return refuse(`${subject} has ${what}, so Amiko Pay cannot pay it. ${ASK_FOR_OFFER}`);
  }
  const offered = offerIn(uri);
  const isPayable = offered.ok && !(await node.read((view) => whyNotPayOffer(view, offered.value)));
  const chosen = isPayable || isOfferAlone(uri) || !invoice ? offered : invoiceInUri(uri);
  return chosen.ok ? chosen : refuse(`${subject} is faulty: tell the payee. ${chosen.error}`);
}
