// Parsers of the [lightning] section. A refusal completes the sentence `KEY is "VALUE", but …`.
import { utf8, type Hex } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";
import type { Sat } from "../../bitcoin/amount.js";
import { FUNDING_MAX_SAT, FUNDING_MIN_SAT } from "../../wire/channel-size.js";
import { ALIAS_BYTES, isNodeKey } from "../../wire/names.js";

const LISTED_KEYS_MAX = 1_000;

export function parseAlias(text: string): Result<string> {
  if (utf8(text).length <= ALIAS_BYTES) return ok(text);
  return refuse(`it may have at most ${ALIAS_BYTES} bytes.`);
}

function parseKeys(text: string, otherChoices: string): Result<readonly Hex[]> {
  if (/^(nobody|no one|none|no)$/i.test(text)) return ok([]);
  // A key is often copied with its address.
  const keys = text
    .toLowerCase()
    .split(/[\s,"']+/)
    .filter(Boolean)
    .map((each) => each.replace(/@.*/, ""));
  if (!keys.every(isNodeKey)) {
    return refuse(
      `it must be ${otherChoices}, or node keys of 66 hexadecimal digits with commas between them.`,
    );
  }
  return keys.length <= LISTED_KEYS_MAX
    ? ok(keys)
    : refuse(`it may list at most ${LISTED_KEYS_MAX} keys.`);
}

export function parseAllowedPeers(text: string): Result<"anyone" | readonly Hex[]> {
  if (/^(anyone|anybody|everyone|all|yes)$/i.test(text)) return ok("anyone");
  return parseKeys(text, "anyone, nobody");
}

/**
 * "anyone" is not allowed here: a stranger could pay us from an unconfirmed funding, and then
 * double-spend that.
 */
export const parseZeroConfPeers = (text: string): Result<readonly Hex[]> =>
  parseKeys(text, "nobody");

export function parseChannelSize(text: string): Result<Sat> {
  const digits = /^\+?(\d{1,10}|\d{1,3}(?:[,_\s]\d{3}){1,3})\s*(?:sats?|satoshis?)?$/i.exec(
    text,
  )?.[1];
  const sizeSat = BigInt(digits?.replace(/\D/g, "") ?? 0) as Sat;
  if (sizeSat >= FUNDING_MIN_SAT && sizeSat <= FUNDING_MAX_SAT) return ok(sizeSat);
  return refuse(
    `it must be a whole number of satoshi from ${FUNDING_MIN_SAT} to ${FUNDING_MAX_SAT}.`,
  );
}
