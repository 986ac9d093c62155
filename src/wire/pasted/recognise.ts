// Says what a pasted text is, and which command takes it. It goes by form, so a damaged one is
// still named, and the command that takes it says what is wrong. It never repeats the text, which
// may carry a secret.
import { describeNetworks, readAddress } from "../../bitcoin/address.js";
import { PSBT_START } from "../../bitcoin/psbt.js";
import { looksLikeName } from "../dns/payee-name.js";
import { isBitcoinUri, parseBitcoinUri, URI_CHARACTERS_MAX } from "./bitcoin-uri.js";
import { joinBrokenLines, unwrapPasted } from "./unwrap.js";

export type PastedKind =
  | "invoice"
  | "offer"
  | "name"
  | "requestUrl"
  | "linkUrl"
  | "nodeAddress"
  | "nodeKey"
  | "address"
  | "bitcoinUri"
  | "signature"
  | "psbt"
  | "hash"
  /** A way to be paid over Lightning that no command takes. */
  | "unpayable"
  | "other";

export interface Pasted {
  readonly kind: PastedKind;
  /** Follows "That is". */
  readonly what: string;
  /** The next step: a whole sentence, or the words that lead to `usage`. */
  readonly advice: string;
  readonly usage?: string;
  /** A link, or anything else that users name, may be called so too. */
  readonly mayBeName?: boolean;
}

export const LIGHTNING_SCHEME = /^lightning:(?:\/\/)?/i;
// The second form is that of another coin's invoice.
export const INVOICE_START = /^ln(?:bc|tb|[a-z]+\d[a-z\d]{40})/i;
// A run of bech32 that is longer than any address.
export const INVOICE_END = /^\w{0,30}[ac-hj-np-z02-9]{110,}$/i;
// The web address that an invoice or an LNURL may hide in.
const WEB_PARAMETER = /^https?:.*?[?&]lightning=([^&#]+)/i;
/** Up to here, a space is one between words. Further on, it may be where a line was broken. */
const FIRST_PIECE_CHARACTERS_MIN = 20;

const taken = (kind: PastedKind, what: string, advice: string, usage: string): Pasted => ({
  kind,
  what,
  advice,
  usage,
});
const unpayable = (what: string): Pasted => ({
  kind: "unpayable",
  what,
  advice: "Amiko Pay cannot pay that yet. Ask the payee for an offer, or a BOLT 11 invoice.",
});
const other = (what: string, advice: string): Pasted => ({ kind: "other", what, advice });

const INVOICE = taken("invoice", "a Lightning invoice", "To pay it", "pay INVOICE");
const URI = taken("bitcoinUri", "a bitcoin: URI", "To pay it on the chain", "sendonchain URI");
const OFFER = taken("offer", "a BOLT 12 offer", "To pay it", "pay OFFER");
const NAME = {
  ...taken("name", "a name (name@domain)", "To pay it", "pay NAME@DOMAIN SATOSHI"),
  mayBeName: true,
};
const SILENT_PAYMENT = other(
  "a silent payment address (BIP 352)",
  "Amiko Pay cannot pay that yet. Ask the payee for an ordinary address.",
);
const addressFor = (what: string): Pasted =>
  taken("address", what, "To pay it", "sendonchain ADDRESS SATOSHI");

/** The first that fits counts. */
const FORMS: readonly (readonly [Pick<RegExp, "test">, Pasted])[] = [
  [{ test: looksLikeName }, NAME],
  [/^amikopay:/i, taken("requestUrl", "a request URL", "To pay it", "pay URL")],
  [/^amikolink:/i, taken("linkUrl", "a link URL", "To use it", "makelink NAME URL")],
  [/^lno1/i, OFFER],
  [/^lnr1/i, unpayable("a BOLT 12 invoice request")],
  [/^lni1/i, unpayable("a BOLT 12 invoice")],
  [/^lnurl(?:1|[cpw]?:)/i, unpayable("an LNURL")],
  [
    /^0[23][\da-f]{64}@/i,
    taken("nodeAddress", "a node's address", "To link to it", "connect KEY@HOST:PORT"),
  ],
  [/^0[23][\da-f]{64}$/i, taken("nodeKey", "a node's key", "To pay it", "keysend KEY SATOSHI")],

  [INVOICE_START, INVOICE],
  [PSBT_START, taken("psbt", "a PSBT", "To sign it", "signpsbt PSBT")],
  [
    /\.psbt$/i,
    { ...taken("psbt", "a PSBT file's name", "To sign it", "signpsbt FILE"), mayBeName: true },
  ],
  [/^t?sp(rt)?1q[a-z\d]{100}/i, SILENT_PAYMENT],
  [
    /^[\da-f]{64}$/i,
    taken("hash", "a hash or an id, by its form", "To find a payment by it", "lookup ID"),
  ],
  [
    /^0[123]000000[\da-f]{100,}$/i,
    other("a raw transaction", "No command takes one. To sign it, export it as a PSBT."),
  ],
  [
    /^([xyztuv]pub[a-z\d]{100}|(w?pkh|w?sh|tr)\(.{60})/i,
    other("a wallet's public key or descriptor", "To pay that wallet, ask for an address of it."),
  ],
  [
    // 65 bytes that start with BIP 137's header, or one of BIP 322's forms.
    /^([G-K][a-zA-Z\d+/]{86}=|(smp|ful|pof|A[UVk])[a-zA-Z\d+/]{84,}={0,2})$/,
    taken("signature", "a signature", "To check it", "verifymessage MESSAGE ADDRESS SIGNATURE"),
  ],
  [/^(bc|tb|bcrt)1[a-z\d]{20,87}$/i, addressFor("an on-chain address, though mistyped")],
  [INVOICE_END, INVOICE],
  [
    /^https?:\/\//i,
    {
      ...other("a web address", "Open it in a browser, and copy the invoice or address there."),
      mayBeName: true,
    },
  ],
];

/** Without `lightning:`, or the web address around it. */
export function withoutLightningUri(text: string): string {
  return (WEB_PARAMETER.exec(text)?.[1] ?? text).replace(LIGHTNING_SCHEME, "");
}

function recogniseUri(text: string): Pasted {
  const uri = parseBitcoinUri(text);
  if (!uri.ok) return URI;
  const { addresses, invoice, offer, silentPayment } = uri.value;
  if (invoice !== undefined && /^ln(bc|tb)/i.test(invoice)) {
    return taken("bitcoinUri", "a bitcoin: URI with a Lightning invoice", "To pay it", "pay URI");
  }
  if (offer !== undefined && addresses.length === 0) return OFFER;
  if (offer !== undefined)
    return taken("bitcoinUri", "a bitcoin: URI with an offer", "To pay it", "pay URI");
  if (addresses.length > 0) return URI;
  if (silentPayment !== undefined) return SILENT_PAYMENT;
  return formOf(invoice ?? "") ?? URI;
}

const formOf = (text: string): Pasted | undefined => FORMS.find(([form]) => form.test(text))?.[1];

export function recognise(typed: string): Pasted | undefined {
  const start = typed.slice(0, URI_CHARACTERS_MAX).trim();
  if (isBitcoinUri(start)) return recogniseUri(start);
  const unwrapped = unwrapPasted(start);
  const isProse = /\s/.test(unwrapped.slice(0, FIRST_PIECE_CHARACTERS_MIN));
  const text = withoutLightningUri(isProse ? unwrapped : joinBrokenLines(unwrapped));
  const address = readAddress(text);
  if (!address) return formOf(text);
  return addressFor(`an on-chain address for ${describeNetworks(address.networks)}`);
}

/** `wanted` follows "not". In a shell, `program` comes before a command. */
export function nameInstead({ what, advice, usage }: Pasted, wanted: string, program = ""): string {
  const nextStep = usage ? `${advice}: ${program}${usage}` : advice;
  return `That is ${what}, not ${wanted}. ${nextStep}`;
}
