// Finds the invoice in what a person pasted, or says what was pasted instead.
import { ok, refuse, type Result } from "../../base/result.js";
import { joinBrokenLines, unwrapPasted } from "../pasted.js";
import { INVOICE_CHARACTERS_MAX } from "./invoice.js";
import { COPY_AGAIN } from "./refusals.js";

const LIGHTNING_SCHEME = /^lightning:(?:\/\/)?/i;
// BIP 21, and the web address that an LNURL may hide in.
const URI_WITH_PARAMETERS = /^(?:bitcoin|https?):/i;
const LIGHTNING_PARAMETER = /[?&]lightning=([^&#]+)/i;
const OFFER_PARAMETER = /[?&]lno=([^&#]+)/i;
// The second form is that of another coin's invoice.
const INVOICE_START = /^ln(?:bc|tb|[a-z]+\d[a-z\d]{40})/i;

const askForInvoice = (what: string): string =>
  `That is ${what}, which Amiko Pay does not support. Ask the payee for a BOLT 11 invoice.`;

const LOOKALIKES: readonly (readonly [RegExp, string])[] = [
  [/^lno1/i, askForInvoice("a BOLT 12 offer")],
  [/^lnr1/i, askForInvoice("a BOLT 12 invoice request")],
  [/^lni1/i, askForInvoice("a BOLT 12 invoice")],
  [/^lnurl(?:1|[cpw]?:)/i, askForInvoice("an LNURL")],
  [/^bitcoin:/i, "That bitcoin: URI holds no Lightning invoice. Ask the payee for an invoice."],
];
const LIGHTNING_ADDRESS = /^[\w.+-]+@[a-z\d-]+(?:\.[a-z\d-]+)*\.[a-z]+$/i;
// A run of bech32 that is longer than any address.
const INVOICE_END = /^\w{0,30}[ac-hj-np-z02-9]{110,}$/i;

function unwrap(typed: string): string {
  return joinBrokenLines(unwrapPasted(typed.trim()));
}

function withoutUri(text: string): string {
  const parameter = URI_WITH_PARAMETERS.test(text)
    ? (LIGHTNING_PARAMETER.exec(text) ?? OFFER_PARAMETER.exec(text))
    : null;
  return (parameter?.[1] ?? text).replace(LIGHTNING_SCHEME, "");
}

/** Also true for a damaged invoice, and for what is taken for one, so that a refusal can name it. */
export function looksLikeInvoice(typed: string): boolean {
  const unwrapped = unwrap(typed.slice(0, INVOICE_CHARACTERS_MAX));
  const text = withoutUri(unwrapped);
  return (
    LIGHTNING_SCHEME.test(unwrapped) ||
    INVOICE_START.test(text) ||
    INVOICE_END.test(text) ||
    LOOKALIKES.some(([start]) => start.test(text))
  );
}

/** Returns the invoice alone, with its letter case unchanged. */
export function findInvoice(typed: string): Result<string> {
  if (typed.length > INVOICE_CHARACTERS_MAX) {
    return refuse(
      `An invoice may have at most ${INVOICE_CHARACTERS_MAX} characters. Paste the invoice alone.`,
    );
  }
  const text = withoutUri(unwrap(typed));
  const lookalike = LOOKALIKES.find(([start]) => start.test(text));
  if (lookalike) return refuse(lookalike[1]);
  if (LIGHTNING_ADDRESS.test(text)) return refuse(askForInvoice("a Lightning address (LNURL)"));
  if (INVOICE_START.test(text)) return ok(text);
  if (INVOICE_END.test(text)) {
    return refuse(`The start of the invoice, such as lnbc, is missing. ${COPY_AGAIN}`);
  }
  return refuse(
    "That is not a Lightning invoice. Paste the one that the payee gave you: it starts with " +
      "lnbc or lntb.",
  );
}
