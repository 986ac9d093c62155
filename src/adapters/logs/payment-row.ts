// One line of payments.log: how it is written, recognised and read.
import type * as CsvParse from "csv-parse/sync";
import type { Hex } from "../../base/bytes.js";
import { lazyPackage } from "../../base/lazy.js";
import { printable } from "../../base/text.js";
import { msat, type Msat } from "../../bitcoin/amount.js";
import type { LoggedPayment } from "../../core/records/history/row.js";
import type { FinishedPayment } from "../../core/records/schemas/history.js";
import { asText, csvWriter, FORMULA, inSatoshi } from "./csv-cells.js";

const csvReader = lazyPackage<typeof CsvParse>("csv-parse/sync");

/** Neither a header nor a row has a line ending, within it or after it. */
export const NINE_COLUMN_HEADER = "amount,receipt,status,hash,token,time,fee,link,id";
export const HEADER = `${NINE_COLUMN_HEADER},node,externalId`;
export const LINE_ENDING = "\r\n";

// An external id must read back exactly, so one that has a ' there already gets one more.
const BEFORE_ESCAPED_FORMULA = new RegExp(`(?<=^|;)(?='*${FORMULA})`, "g");
const FORMULA_ESCAPE = new RegExp(`(?<=^|;)'(?='*${FORMULA})`, "g");

const TEXT = String.raw`(?:"(?:[^"\0]|"")*"|[^",\r\n\0]*)`;
const SATOSHI = String.raw`\d{1,16}(?:\.\d{1,3})?`;
const HEX = "[0-9a-f]*";
const TIME = String.raw`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z`;
const ROW = new RegExp(
  `^-?${SATOSHI},${TEXT},(?:committed|cancelled),${HEX},${HEX},${TIME},${SATOSHI},${TEXT},` +
    `(?<id>${TEXT})(?:,(?<node>key-${HEX}|),${TEXT})?\r?\n$`,
);
/** Far more than the longest receipt takes, with every character spelt out. */
export const ROW_BYTES_MAX = 64 * 1024;

/** The prefix keeps a spreadsheet from reading 021234567e123456 as a number. */
export const nodeCellOf = (publicKey: Hex): string => `key-${publicKey.slice(0, 16)}`;

/**
 * Every link that carried a part of the payment, so that a later row about a returned part names
 * one of them.
 */
function linksOf({ status, link, legs = [], linksBack = [] }: FinishedPayment): string[] {
  const ofParts = status === "committed" ? [...legs.map((leg) => leg.link), ...linksBack] : [];
  return [...new Set([link, ...ofParts])].filter((name) => name !== undefined);
}

export function paymentRow(payment: FinishedPayment, nodeCell: string): string {
  const sign = payment.direction === "sent" && payment.amountMsat > 0n ? "-" : "";
  const cells = [
    sign + inSatoshi(payment.amountMsat),
    asText(payment.receipt),
    payment.status,
    payment.hash ?? "",
    payment.preimage ?? "",
    new Date(payment.timeMs).toISOString(),
    inSatoshi(payment.feeMsat),
    asText(linksOf(payment).join(" + ")),
    payment.id,
    nodeCell,
    printable(payment.externalId ?? "").replace(BEFORE_ESCAPED_FORMULA, "'"),
  ];
  return csvWriter().stringify([cells], { eof: false, quoted_match: ";" });
}

/**
 * Undefined unless the line is a whole row, just as a node writes it. `node` is absent from a row
 * of nine columns, and empty in one that was widened from nine.
 */
export function recogniseRow(line: Buffer): { id: string; node?: string } | undefined {
  if (line.length > ROW_BYTES_MAX) return undefined;
  return ROW.exec(line.toString())?.groups as { id: string; node?: string } | undefined;
}

/**
 * For a line that `recogniseRow` has passed. A payment of nothing has no sign, and so reads as
 * received. In the receipt and the link's name, control codes stay spelt out.
 */
export function parseRow(line: Buffer): LoggedPayment {
  const [cells = []] = csvReader().parse(line);
  const [amount = "", receipt = "", status, hash, token, time = "", fee = ""] = cells;
  const [link = "", id = "", , externalId = ""] = cells.slice(7);
  return {
    id,
    timeMs: Date.parse(time) || 0,
    direction: amount.startsWith("-") ? "sent" : "received",
    status: status === "committed" ? "committed" : "cancelled",
    amountMsat: fromSatoshi(amount.replace("-", "")),
    feeMsat: fromSatoshi(fee),
    hash: hash || undefined,
    preimage: token || undefined,
    receipt: fromText(receipt),
    link: fromText(link) || undefined,
    externalId: fromText(externalId) || undefined,
  };
}

const fromText = (cell: string): string => cell.replace(FORMULA_ESCAPE, "");

function fromSatoshi(cell: string): Msat {
  const [whole = "", fraction = ""] = cell.split(".");
  return msat(BigInt(whole + fraction.padEnd(3, "0")));
}
