// What `pay` is given.
import { ok, refuse, type Result } from "../../base/result.js";
import { asTyped, quoted } from "../../base/text.js";
import { formatSat, toMsat } from "../../bitcoin/amount.js";
import { parseAmount } from "../../bitcoin/parse-amount.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { looksLikeInvoice } from "../../wire/invoice/find-invoice.js";
import type { Invoice } from "../../wire/invoice/invoice.js";
import { readInvoice } from "../../wire/invoice/read-invoice.js";
import { isBitcoinUri, parseBitcoinUri } from "../../wire/pasted/bitcoin-uri.js";
import { parseUrl, type AmikoUrl } from "../../wire/urls.js";

const WORDS_CHARACTERS_MAX = 200;

/** A URI's amount is what the user saw, so its invoice may ask for no more. */
function invoiceInUri(text: string): Result<Invoice> {
  const [uri, invoice] = [parseBitcoinUri(text), readInvoice(text)];
  if (!uri.ok || !invoice.ok || uri.value.amountSat === undefined) return invoice;
  const { amountSat } = uri.value;
  const { amountMsat = toMsat(amountSat) } = invoice.value;
  // The URI has no room for a fraction of a satoshi.
  if (amountMsat / 1_000n <= amountSat) return ok({ ...invoice.value, amountMsat });
  return refuse(
    `That bitcoin: URI says ${formatSat(amountSat)}, but the invoice in it asks for more. ` +
      "Ask the payee which is right.",
  );
}

/** For `pay bob 500`, `pay 500 to bob`, and other words that are no URL. */
async function whyNotByName(text: string, node: AmikoNode): Promise<string> {
  const words = text.trim().normalize("NFC").split(/\s+/);
  const parts = words.flatMap((_, at) => [words.slice(at), words.slice(0, at + 1)]);
  const phrases = [...parts.map((part) => part.join(" ")), ...words];
  const link = await node.read(({ state }) => phrases.find((each) => state.links.get(each)));
  const amount = phrases.map((each) => parseAmount(each)).find((each) => each.ok);
  const satoshi = amount && words.length > (link ? 1 : 0) ? amount.value : "SATOSHI";
  if (link === undefined) {
    return (
      "That is neither a request URL (amikopay://…) nor an invoice (ln…). Ask the payee for " +
      `one, which "request ${satoshi}" makes.`
    );
  }
  return (
    `${quoted(link)} is a link, and pay takes a request URL or an invoice. Ask the payee for ` +
    `one, which "request ${satoshi}" makes. To pay without: keysend ${asTyped(link)} ${satoshi}`
  );
}

export async function parsePayable(
  text: string,
  node: AmikoNode,
): Promise<Result<AmikoUrl | Invoice>> {
  if (isBitcoinUri(text)) return invoiceInUri(text);
  if (looksLikeInvoice(text)) return readInvoice(text);
  const isUrl = text.includes("://") || text.length > WORDS_CHARACTERS_MAX;
  return isUrl ? parseUrl(text, "amikopay") : refuse(await whyNotByName(text, node));
}
