// Cells that a spreadsheet reads as what they are: text as text, and amounts as numbers.
import type * as CsvStringify from "csv-stringify/sync";
import { lazyPackage } from "../../base/lazy.js";
import { printable } from "../../base/text.js";

export const csvWriter = lazyPackage<typeof CsvStringify>("csv-stringify/sync");

// Where a spreadsheet would begin a formula, in narrow or full-width signs. In much of Europe it
// splits cells at semicolons, and then pays no heed to our quotes. csv-stringify's own
// `escape_formulas` looks only at the first character, and would turn -0.5 into text.
export const FORMULA = String.raw`[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20]`;
const BEFORE_FORMULA = new RegExp(`(?<=^|;)(?=${FORMULA})`, "g");

export const asText = (text: string): string => printable(text).replace(BEFORE_FORMULA, "'");

export function inSatoshi(amountMsat: bigint): string {
  if (amountMsat < 0n) return `-${inSatoshi(-amountMsat)}`;
  const fraction = (amountMsat % 1_000n).toString().padStart(3, "0").replace(/0+$/, "");
  return `${amountMsat / 1_000n}${fraction && `.${fraction}`}`;
}
