import { checked, fixedBytes, optional, publicKey, record, text } from "../codec/fields.js";
import { amount } from "../codec/numbers.js";
import { NAME_BYTES_MAX, parseName } from "../names.js";
import { URL_SECRET_BYTES } from "../urls.js";

function isStoredSpelling(value: string): boolean {
  const parsed = parseName(value);
  return parsed.ok && parsed.value === value;
}

export const name = checked(text(NAME_BYTES_MAX), isStoredSpelling, "a name is not valid");
export const meetingPoint = record({ name, key: optional(publicKey) });
export const urlSecret = optional(fixedBytes(URL_SECRET_BYTES));
export const positiveAmount = checked(amount, (value) => value > 0n, "an amount is zero");
