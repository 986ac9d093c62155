// `--fee-rate`, for each command that makes a transaction.
import { ok, refuse, type Result } from "../base/result.js";
import { excerpt } from "../base/text.js";
import { formatFeeRate, fromSatPerVbyte, SAT_PER_VBYTE_MAX } from "../bitcoin/fee-rate.js";
import type { Parameter } from "./command.js";

const UNIT = String.raw`s(?:at(?:oshi)?s?)?\s*/\s*v?b(?:ytes?)?`;
const RATE = new RegExp(String.raw`^(\d{1,9}(?:\.\d{1,3})?)\s*(?:${UNIT})?$`, "i");
/** Any unit, so that a wrong one is refused with its number, and not taken for another argument. */
const SOME_UNIT = /^(?:s|sat|sats|satoshis?|btc)(?:\/|$)/i;

/** In satoshi per 1,000 weight units, as the wallet and the channels count. */
export function parseFeeRate(text: string): Result<number> {
  const satPerVbyte = Number(RATE.exec(text.trim())?.[1]);
  if (satPerVbyte >= 1 && satPerVbyte <= SAT_PER_VBYTE_MAX) return ok(fromSatPerVbyte(satPerVbyte));
  const fault =
    satPerVbyte > SAT_PER_VBYTE_MAX
      ? "is too high: it is the price of each virtual byte, and not the whole fee"
      : satPerVbyte < 1
        ? "is too low to be relayed"
        : "is not a fee rate in sat/vB";
  return refuse(
    `${excerpt(text)} ${fault}. Type a number from 1 to ${SAT_PER_VBYTE_MAX}, such as 5 or 2.5.`,
  );
}

export const continuesFeeRate = (_soFar: string, word: string): boolean => SOME_UNIT.test(word);

export function feeRateOption(help: string): Parameter {
  return {
    name: "feeRate",
    type: "rate",
    placeholder: "SAT_PER_VB",
    isOption: true,
    help,
    parse: parseFeeRate,
    continuesWith: continuesFeeRate,
  };
}

/** For a command that has used the chain's rate, when that is only the fallback. */
export function describeFallbackRate(satPerKiloWeight: number): string {
  return (
    `The chain has no fee estimate, so this uses the fallback rate of ` +
    `${formatFeeRate(satPerKiloWeight)}. --fee-rate sets another.`
  );
}
