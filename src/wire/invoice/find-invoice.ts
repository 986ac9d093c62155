// Finds the invoice in what a person pasted, or says what was pasted instead.
import { ok, refuse, type Result } from "../../base/result.js";
import { isBitcoinUri, parseBitcoinUri } from "../pasted/bitcoin-uri.js";
import {
  INVOICE_END,
  INVOICE_START,
  LIGHTNING_SCHEME,
  nameInstead,
  recognise,
  withoutLightningUri,
} from "../pasted/recognise.js";
import { joinBrokenLines, unwrapPasted } from "../pasted/unwrap.js";
import { INVOICE_CHARACTERS_MAX } from "./invoice.js";
import { COPY_AGAIN } from "./refusals.js";

const unwrap = (typed: string): string => joinBrokenLines(unwrapPasted(typed.trim()));

/** Also true for a damaged invoice, and for what is taken for one, so that a refusal can name it. */
export function looksLikeInvoice(typed: string): boolean {
  const start = typed.slice(0, INVOICE_CHARACTERS_MAX);
  const text = unwrap(start);
  if (LIGHTNING_SCHEME.test(text) || INVOICE_START.test(text) || isBitcoinUri(text)) return true;
  const pasted = recognise(start);
  if (pasted?.kind === "invoice" || pasted?.kind === "offer") return true;
  return pasted?.kind === "unpayable";
}

function invoiceInUri(typed: string): Result<string> {
  const uri = parseBitcoinUri(typed);
  if (!uri.ok) return uri;
  const { invoice, addresses } = uri.value;
  if (invoice !== undefined) return ok(invoice);
  const next =
    addresses.length > 0 ? "To pay it on the chain: sendonchain URI" : "Ask the payee for one.";
  return refuse(`That bitcoin: URI holds no Lightning invoice. ${next}`);
}

/** Returns the invoice alone, with its letter case unchanged. */
export function findInvoice(typed: string): Result<string> {
  if (typed.length > INVOICE_CHARACTERS_MAX) {
    return refuse(
      `An invoice may have at most ${INVOICE_CHARACTERS_MAX} characters. Paste the invoice alone.`,
    );
  }
  const pasted = recognise(typed);
  if (pasted?.kind === "unpayable" || pasted?.kind === "offer" || pasted?.kind === "name")
    return refuse(nameInstead(pasted, "a BOLT 11 invoice"));
  const found = isBitcoinUri(typed.trim()) ? invoiceInUri(typed.trim()) : ok(unwrap(typed));
  if (!found.ok) return found;
  const text = withoutLightningUri(found.value);
  if (INVOICE_START.test(text)) return ok(text);
  if (INVOICE_END.test(text)) {
    return refuse(`The start of the invoice, such as lnbc, is missing. ${COPY_AGAIN}`);
  }
  return refuse(
    "That is not a Lightning invoice. Paste the one that the payee gave you: it starts with " +
      "lnbc or lntb.",
  );
}
