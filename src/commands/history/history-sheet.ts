// `history --csv`: one row for each entry. It has no preimage, since such a file is passed on.
import type { SheetRow } from "../../node/ports/sheets.js";
import { describeEntry, type Entry } from "../views/history-entries.js";
import { changeMsatIn, typeOf, type Report } from "./history-table.js";

type Choice = Pick<Report, "filter" | "names">;

export const titlesOf = ({ filter }: Choice): SheetRow => [
  ...["time (UTC)", "type", "from link", "link", "amount", "fee", "change"],
  ...(filter.link === undefined ? [] : ["link change"]),
  ...["payments", "payee", "receipt", "details", "hash or txid"],
];

function idOf(entry: Entry): string | null {
  if ("hash" in entry) return entry.hash;
  if ("txid" in entry) return entry.txid;
  return "withdrawTxID" in entry ? entry.withdrawTxID : null;
}

export function sheetRowOf(entry: Entry, { filter, names }: Choice): SheetRow {
  const payment = "status" in entry ? entry : undefined;
  const forward = entry.type === "forwarded" ? entry : undefined;
  const amountMsat =
    "amountMsat" in entry ? entry.amountMsat : "paidMsat" in entry && entry.paidMsat;
  const payee = payment?.payee;
  return [
    entry.time.slice(0, 19).replace("T", " "),
    typeOf(entry),
    forward?.fromLink ?? "",
    payment?.parts
      ? [...new Set(payment.parts.map(({ link }) => link))].join(" + ")
      : (entry.link ?? ""),
    amountMsat ? BigInt(amountMsat) : "",
    "feeMsat" in entry ? BigInt(entry.feeMsat) : "",
    BigInt(entry.changeMsat),
    ...(filter.link === undefined ? [] : [changeMsatIn(entry, filter.link)]),
    forward?.count ?? (payment?.status === "committed" ? 1 : ""),
    payee ? (names.get(payee) ?? payee) : "",
    payment?.receipt ?? "",
    describeEntry(entry),
    idOf(entry) ?? "",
  ];
}
