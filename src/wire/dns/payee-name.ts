// The names of BIP 353, such as ₿bob@example.com.
import { ok, refuse, type Result } from "../../base/result.js";
import { unwrapPasted } from "../pasted/unwrap.js";

/** In lower case. */
export interface PayeeName {
  readonly user: string;
  readonly domain: string;
}

export const DOMAIN_CHARACTERS_MAX = 253;
const LABEL_CHARACTERS_MAX = 63;
const INFIX = ".user._bitcoin-payment.";
export const NAME_CHARACTERS_MAX = DOMAIN_CHARACTERS_MAX - INFIX.length + "@".length;

const NAME_FORM = /^(?:lightning:|bitcoin:|mailto:)?₿? ?([^\s@:/?]+)@([^\s@:/?]+?)\.?$/i;
/** Also with a key that has lost or gained a few digits. */
const NODE_ADDRESS = /^0[23][\da-f]{50,}@/i;

/** By its form alone, so that a name with a fault is told what the fault is. */
export function looksLikeName(typed: string): boolean {
  const text = unwrapPasted(typed);
  return NAME_FORM.test(text) && !NODE_ADDRESS.test(text);
}

const invalid = (fault: string): Result<never> =>
  refuse(`That name is not valid: ${fault}. A name looks like bob@example.com.`);

export function parsePayeeName(typed: string): Result<PayeeName> {
  const [, user, domain] = NAME_FORM.exec(unwrapPasted(typed)) ?? [];
  if (user === undefined || domain === undefined) return invalid("it needs one @, and no space");
  const both = `${user}.${domain}`;
  // A Cyrillic "а" looks like a Latin one, and would lead to a stranger's record.
  if (/[^ -~]/.test(both)) {
    return refuse(
      "That name has a character beyond ASCII, which could pass for another. " +
        "Type it anew, or ask the payee for its punycode form (xn--…).",
    );
  }
  // BOLT 12 allows no others in an invoice request.
  const [stray] = /[^\w.-]/.exec(both) ?? [];
  if (stray) return invalid(`it has "${stray}", and may have only letters, digits and . - _`);
  if (both.length > NAME_CHARACTERS_MAX)
    return invalid(`it has over ${NAME_CHARACTERS_MAX} characters`);
  const labels = both.split(".");
  if (labels.includes("")) return invalid("it has a dot too many");
  if (labels.some((label) => label.length > LABEL_CHARACTERS_MAX))
    return invalid(`a part of it has over ${LABEL_CHARACTERS_MAX} characters`);
  return ok({ user: user.toLowerCase(), domain: domain.toLowerCase() });
}

export const formatName = ({ user, domain }: PayeeName): string => `${user}@${domain}`;

/** Where its TXT record is. */
export const recordNameOf = ({ user, domain }: PayeeName): string => `${user}${INFIX}${domain}`;

export const isRecordName = (domain: string): boolean => domain.toLowerCase().includes(INFIX);

const TXT_STRING_BYTES_MAX = 255;

/** A TXT record holds a long text as several strings. The text must be ASCII. */
export const txtStringsOf = (text: string): string[] =>
  text.match(new RegExp(`.{1,${TXT_STRING_BYTES_MAX}}`, "gs")) ?? [];
