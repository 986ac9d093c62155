// `bitcoin:` URIs, as BIP 21 and BIP 321 have them.
import { ok, refuse, type Result } from "../../base/result.js";
import { excerpt, grouped } from "../../base/text.js";
import { sat, SAT_PER_BTC, SUPPLY_MAX_SAT, type Sat } from "../../bitcoin/amount.js";
import { joinBrokenLines, unwrapPasted } from "./unwrap.js";

export const URI_CHARACTERS_MAX = 8_192;

export interface BitcoinUri {
  /** Unchecked, and in the payee's order. There may be none. */
  readonly addresses: readonly string[];
  readonly invoice?: string;
  /** A BOLT 12 offer. */
  readonly offer?: string;
  /** A BIP 352 address. */
  readonly silentPayment?: string;
  readonly amountSat?: Sat;
  readonly label?: string;
  readonly message?: string;
}

// Some programs put // after the scheme.
const URI_PARTS = /^bitcoin:(?:\/\/)?(?<body>[^?]*?)\/?(?:\?(?<query>.*))?$/is;
const ADDRESS_KEYS = ["bc", "tb", "bcrt"];
const UNDERSTOOD_KEYS = ["amount", "label", "message", "lightning", ...ADDRESS_KEYS];
const SINGLE_KEYS = ["amount", "label", "message", "pop"];
const REQUIRED = /^req-/;
const BTC_DECIMALS = 8;

const invalid = (fault: string): Result<never> =>
  refuse(`That bitcoin: URI is not valid: ${fault}. Copy it again, or ask the payee for another.`);

export const isBitcoinUri = (typed: string): boolean => /^bitcoin:/i.test(unwrapPasted(typed));

export function parseBitcoinUri(typed: string): Result<BitcoinUri> {
  if (typed.length > URI_CHARACTERS_MAX) {
    return invalid(`it has over ${grouped(URI_CHARACTERS_MAX)} characters`);
  }
  const parts = URI_PARTS.exec(joinBrokenLines(unwrapPasted(typed)))?.groups;
  if (!parts) return invalid("it does not start with bitcoin:");
  const { body = "", query = "" } = parts;

  const values = new Map<string, string[]>();
  // Copied from a page's source, it has &amp; for each &, which would hide the amount and any req-.
  for (const [written, value] of new URLSearchParams(query.replace(/&amp;/gi, "&"))) {
    const key = written.toLowerCase().replace(REQUIRED, "");
    if (REQUIRED.test(written.toLowerCase()) && !UNDERSTOOD_KEYS.includes(key)) {
      return refuse(
        `That bitcoin: URI requires ${excerpt(written)}, which Amiko Pay does not support. ` +
          "Ask the payee for one without it.",
      );
    }
    if (SINGLE_KEYS.includes(key) && values.has(key)) return invalid(`it has "${key}" twice`);
    values.set(key, [...(values.get(key) ?? []), value]);
  }
  const first = (key: string): string | undefined => values.get(key)?.find((each) => each !== "");

  const addresses = body === "" ? [] : [body];
  for (const key of ADDRESS_KEYS) {
    for (const address of values.get(key) ?? []) {
      if (address.toLowerCase().startsWith(`${key}1`)) addresses.push(address);
      else return invalid(`its "${key}" holds no address that starts with ${key}1`);
    }
  }
  const amount = amountOf(first("amount") ?? "0");
  if (!amount.ok) return amount;
  return ok({
    addresses,
    invoice: first("lightning"),
    offer: first("lno"),
    silentPayment: first("sp") ?? first("tsp"),
    amountSat: amount.value > 0n ? amount.value : undefined,
    label: first("label"),
    message: first("message"),
  });
}

/** Stricter than what a person may type: here 1.000 is one bitcoin, and a comma is an error. */
function amountOf(text: string): Result<Sat> {
  const [, whole, fraction = ""] = /^(?=\.?\d)(\d*)(?:\.(\d*))?$/.exec(text) ?? [];
  if (whole === undefined) return invalid(`its amount, ${excerpt(text)}, is no decimal number`);
  const decimals = fraction.padEnd(BTC_DECIMALS, "0");
  if (/[^0]/.test(decimals.slice(BTC_DECIMALS))) {
    return invalid("its amount has a fraction of a satoshi");
  }
  const amountSat = BigInt(whole) * SAT_PER_BTC + BigInt(decimals.slice(0, BTC_DECIMALS));
  return amountSat > SUPPLY_MAX_SAT
    ? invalid("its amount, which is in BTC, is more than can exist")
    : ok(sat(amountSat));
}
