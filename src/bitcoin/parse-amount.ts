import { ok, refuse, type Result } from "../base/result.js";
import { quoted } from "../base/text.js";
import { sat, SAT_PER_BTC, SUPPLY_MAX_SAT, type Sat } from "./amount.js";

const AMOUNT_CHARACTERS_MAX = 64;

const SAT_PER_UNIT = new Map<string, bigint>([
  ...["", "sat", "sats", "satoshi", "satoshis"].map((unit) => [unit, 1n] as const),
  ...["btc", "bitcoin", "bitcoins"].map((unit) => [unit, SAT_PER_BTC] as const),
  ["mbtc", SAT_PER_BTC / 1_000n],
]);

// On a command line these count as part of the amount, so that `request 5 USD` is refused rather
// than read as 5 satoshi with the receipt "USD".
const REFUSED_UNIT =
  /^(msats?|millisatoshis?|[uµμ]btc|bits|m|thousand|million|usd|eur|gbp|dollars?|euros?|[$€£])$/i;

const NUMBER_AND_UNIT = /^\+?(?<number>[.,]?\d(?:[\d.,_'’ ]*\d)?) ?(?<unit>[\p{L}$€£][\p{L} ]*)?$/u;
const PLAIN_OR_GROUPED = /^(\d*|[1-9]\d{0,2}([,_'’ ])\d{3}(\2\d{3})*)(\.\d+)?$/;
// Half the world writes a thousand as 1.000, and one as 1,000.
const ONE_MARK_BEFORE_THREE_DIGITS = /^([1-9]\d{0,2})([.,])(\d{3})$/;

const EXAMPLES = "such as 100000, 100k or 0.001 BTC";

/** Reads an amount as people type it. Without a unit it is in satoshi. */
export function parseAmount(typed: string, options: { allowZero?: boolean } = {}): Result<Sat> {
  if (typed.length > AMOUNT_CHARACTERS_MAX) {
    return refuse(
      `An amount may have at most ${AMOUNT_CHARACTERS_MAX} characters. Type one ${EXAMPLES}.`,
    );
  }
  const text = withPlainSpaces(typed);
  if (text === "") return refuse(`No amount was given. Type one in satoshi, ${EXAMPLES}.`);
  if (/^[-−–] ?[.,]?\d/.test(text)) {
    return refuse(`An amount cannot be negative. Type one without the minus sign.`);
  }
  const amount = readExactly(text);
  if (!amount.ok) return refuse(`${quoted(text)} ${amount.error}`);
  if (amount.value === 0n && !options.allowZero) {
    return refuse("The amount cannot be zero. Type at least 1 satoshi.");
  }
  if (amount.value > SUPPLY_MAX_SAT) {
    return refuse(
      `${quoted(text)} is more than the 21 million BTC that can exist. Type a smaller amount.`,
    );
  }
  return ok(sat(amount.value));
}

/** Whether the next word on a command line belongs to the amount that has been read so far. */
export function continuesAmount(soFar: string, word: string): boolean {
  const before = withPlainSpaces(soFar);
  if (isUnit(word)) return /\d( ?k)?$/i.test(before);

  // Only a valid grouping goes on: `5 000` is one number, but `5000 100` is two.
  const group = /^\d{3}(?:\.\d+)?(?<unit>\D*)$/.exec(word)?.groups;
  if (!group || !/^[+-]?[1-9]\d{0,2}( \d{3})*$/.test(before)) return false;
  return !group.unit || isUnit(group.unit);
}

function withPlainSpaces(text: string): string {
  return text.trim().replace(/\s+/g, " ");
}

function isUnit(word: string): boolean {
  return word !== "" && (satPerUnit(word) !== undefined || REFUSED_UNIT.test(word));
}

function satPerUnit(unit: string): bigint | undefined {
  const name = unit.toLowerCase().replace(/^k ?/, "");
  const size = SAT_PER_UNIT.get(name);
  return size !== undefined && /^k/i.test(unit) ? size * 1_000n : size;
}

/** The amount in satoshi. A refusal continues a sentence that starts with what was typed. */
function readExactly(text: string): Result<bigint> {
  const parts = NUMBER_AND_UNIT.exec(text)?.groups;
  if (!parts) return refuse(`is not an amount. Type one in satoshi, ${EXAMPLES}.`);
  const { number = "", unit = "" } = parts;

  const unitSat = satPerUnit(unit);
  if (unitSat === undefined) return refuse("has an unknown unit. Use sat, k, mBTC or BTC.");
  const doubt = explainDoubt(number, text.slice(text.indexOf(number) + number.length), unitSat);
  if (doubt) return refuse(doubt);

  const [whole = "", fraction = ""] = number.replace(/[^\d.]/g, "").split(".");
  const scaled = BigInt(whole + fraction) * unitSat;
  const divisor = 10n ** BigInt(fraction.length);
  if (scaled % divisor !== 0n) {
    const advice =
      unitSat === 1n
        ? "Type a whole number, or add a unit, as in 0.001 BTC."
        : "Type fewer decimals: one satoshi is 0.00000001 BTC.";
    return refuse(`has a fraction of a satoshi. ${advice}`);
  }
  return ok(scaled / divisor);
}

/** Why the marks in a number leave its value in doubt, if they do. */
function explainDoubt(number: string, suffix: string, unitSat: bigint): string | undefined {
  const [, whole, mark, digits] = ONE_MARK_BEFORE_THREE_DIGITS.exec(number) ?? [];
  // Satoshi have no decimals, so a comma in an amount of satoshi can only separate thousands.
  if (digits !== undefined && !(mark === "," && unitSat === 1n)) {
    const trimmed = `${whole}.${digits}`.replace(/\.?0+$/, "");
    const asDecimal = digits.endsWith("0") ? trimmed : `${trimmed}0`;
    const isFractionOfSat = unitSat === 1n && digits !== "000";
    const otherReading = asDecimal + (isFractionOfSat ? " BTC" : suffix);
    return (
      `is ambiguous: the ${mark === "," ? "comma" : "point"} may mark thousands or decimals. ` +
      `Type ${whole}${digits}${suffix} or ${otherReading}, whichever you mean.`
    );
  }
  if (PLAIN_OR_GROUPED.test(number)) return undefined;
  return (
    "is ambiguous. Use a point for decimals, as in 1.5 BTC, and group digits in threes or not " +
    "at all, as in 1,500,000 or 1500000."
  );
}
