import type * as CsvStringify from "csv-stringify/sync";
import { lazyPackage } from "../../base/lazy.js";
import { printable } from "../../base/text.js";
import type { FinishedPayment } from "../../core/history-row.js";

const csv = lazyPackage<typeof CsvStringify>("csv-stringify/sync");

const COLUMNS = ["amount", "receipt", "status", "hash", "token", "time", "fee", "link", "id"];

// Where a spreadsheet would begin a formula, in narrow or full-width signs. In much of Europe it
// splits cells at semicolons, and then pays no heed to our quotes. csv-stringify's own
// `escape_formulas` looks only at the first character, and would turn -0.5 into text.
const BEFORE_FORMULA = /(?<=^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])/g;

/** Neither this nor a row has a line ending, within it or after it. */
export const headerRow = (): string => csvRow(COLUMNS);

export function paymentRow(payment: FinishedPayment): string {
  const sign = payment.direction === "sent" && payment.amountMsat > 0n ? "-" : "";
  return csvRow([
    sign + inSatoshi(payment.amountMsat),
    asText(payment.receipt),
    payment.status,
    payment.hash ?? "",
    payment.preimage ?? "",
    new Date(payment.timeMs).toISOString(),
    inSatoshi(payment.feeMsat),
    asText(payment.link ?? ""),
    payment.id,
  ]);
}

/** The last column, which a spreadsheet may have saved in quotes. */
export function idOfRow(row: string): string | undefined {
  return /,"?([^",\s]+)"?\s*$/.exec(row)?.[1];
}

function csvRow(cells: string[]): string {
  return csv().stringify([cells], { eof: false, quoted_match: ";" });
}

function asText(text: string): string {
  return printable(text).replace(BEFORE_FORMULA, "'");
}

function inSatoshi(amountMsat: bigint): string {
  const fraction = (amountMsat % 1_000n).toString().padStart(3, "0").replace(/0+$/, "");
  return `${amountMsat / 1_000n}${fraction && `.${fraction}`}`;
}
