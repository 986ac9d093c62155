// `history` for people: a table and its totals, on one screen unless a count was given.
import { widthOf, wrap } from "../../base/text-width.js";
import { grouped, plural, printable, quoted } from "../../base/text.js";
import { DAY_MS, isoTime } from "../../base/times.js";
import { formatMsat, msat } from "../../bitcoin/amount.js";
import type { Presentation } from "../command.js";
import { describeEntry, type Entry } from "../views/history-entries.js";
import { describePaidName } from "../views/payment-status.js";
import { tableOf, type Cell, type Column } from "../views/table.js";
import { isFiltered, type Filter } from "./filter.js";
import type { Flow, Totals } from "./totals.js";

/** Of a terminal's 24, the command and the next prompt take two. */
const SCREEN_LINES = 22;
/** This leaves room for the titles, the totals and a hint. */
export const SCREEN_ROWS = 14;
const KEY_CHARACTERS = 8;
const INDENT = "    ";

/** What people are told beyond the entries. */
export interface Report {
  readonly filter: Filter;
  /** Of all that match a filter. Without one, of the entries that are shown. */
  readonly totals: Totals;
  readonly fitsScreen: boolean;
  /** The names of links, by their peers' keys. */
  readonly names: ReadonlyMap<string, string>;
}

const figure = (amountMsat: bigint | string): string =>
  formatMsat(msat(BigInt(amountMsat))).replace(/ .*/, "");
const signed = (changeMsat: bigint): string =>
  changeMsat < 0n
    ? `-${figure(-changeMsat)}`
    : `${changeMsat > 0n ? "+" : ""}${figure(changeMsat)}`;
const minuteOf = (iso: string): string => iso.slice(0, 16).replace("T", " ");

export const typeOf = (entry: Entry): string =>
  "status" in entry && entry.status === "cancelled" ? "failed" : entry.type;

export function changeMsatIn(entry: Entry, link: string | undefined): bigint {
  if (link === undefined) return BigInt(entry.changeMsat);
  return BigInt(entry.linkChanges.find((each) => each.link === link)?.changeMsat ?? 0);
}

function detailsOf(entry: Entry, { names }: Report): string {
  if (entry.type === "forwarded") {
    const amount = figure(entry.amountMsat);
    const role = entry.asTrampoline ? ", as a trampoline" : "";
    if (entry.feeMsat !== "0") return `${amount}, for a fee of ${figure(entry.feeMsat)}${role}`;
    return `${amount} in ${plural(entry.count, "payment")}`;
  }
  if (entry.type === "deposit")
    return `${figure(entry.amountMsat)} ${entry.channelType === "iou" ? "in IOUs" : "from the wallet"}`;
  if (entry.type === "chain-fee") return `for the ${entry.purpose}`;
  if (!("status" in entry) || entry.status === "cancelled" || entry.parts || entry.returnedMsat)
    return describeEntry(entry);
  const { payee, link, receipt, feeMsat } = entry;
  const name = payee && (names.get(payee) ?? payee.slice(0, KEY_CHARACTERS));
  // The receipt and the note are someone's own text, so they are set apart, and come last.
  const to = describePaidName(entry) ?? (name && name !== link ? `to ${name}` : "");
  const fee = feeMsat === "0" ? "" : `fee ${figure(feeMsat)}`;
  const { quantity = 1, payerNote } = entry;
  const items = quantity > 1 ? plural(quantity, "item") : "";
  const texts = [receipt && quoted(receipt), payerNote && `note ${quoted(payerNote)}`];
  return [to, entry.trampoline && "by trampoline", fee, items, ...texts].filter(Boolean).join(", ");
}

function cellsOf(entry: Entry, report: Report): Cell[] {
  const isForward = entry.type === "forwarded";
  const change = changeMsatIn(entry, report.filter.link);
  const text = signed(change);
  return [
    isForward && entry.hash === null ? entry.time.slice(0, 10) : minuteOf(entry.time),
    typeOf(entry),
    isForward ? `${entry.fromLink ?? "…"} → ${entry.link ?? "…"}` : (entry.link ?? ""),
    change > 0n ? { text, colour: "green" } : text,
  ];
}

/** A word that is wider than a line is left for the terminal to break. */

const heightOf = (lines: readonly string[], columns: number): number =>
  lines.reduce((total, line) => total + Math.max(1, Math.ceil(widthOf(line) / columns)), 0);

/** Details that are too long for their cell go below their row, newest first, while there is room. */
function tableIn(
  entries: readonly Entry[],
  report: Report,
  columns: number,
  spareLines: number,
): ReturnType<typeof tableOf> {
  const titles: Column[] = [
    { title: "Time (UTC)" },
    { title: "Type" },
    { title: "Link", shrinksTo: 14 },
    { title: report.filter.link === undefined ? "Change" : "Your side", align: "right" },
    { title: "Details", shrinksTo: 16 },
  ];
  const details = entries.map((entry) => printable(detailsOf(entry, report)));
  const rows = entries.map((entry, position) => [
    ...cellsOf(entry, report),
    details[position] ?? "",
  ]);
  const table = tableOf(titles, rows, columns);
  const start = table.lines[0]?.indexOf("Details") ?? 0;

  const below: string[][] = [];
  for (const [position, text] of [...details.entries()].reverse()) {
    if (start + widthOf(text) <= columns) continue;
    const lines = wrap(text, columns - INDENT.length).map((line) => INDENT + line);
    if (heightOf(lines, columns) > spareLines) continue;
    spareLines -= heightOf(lines, columns);
    below[position + 1] = lines;
  }
  const withDetails = (lines: readonly string[]): string[] =>
    lines.flatMap((line, position) => [line, ...(below[position] ?? [])]);
  return { lines: withDetails(table.lines), colouredLines: withDetails(table.colouredLines) };
}

function periodOf({ since, until }: Filter): string {
  const show = (timeMs: number, isWholeDay: boolean): string =>
    isWholeDay ? isoTime(timeMs).slice(0, 10) : minuteOf(isoTime(timeMs));
  const from = since && ` since ${show(since.startMs, since.startMs % DAY_MS === 0)}`;
  const to = until && ` through ${show(until.endMs - 1, until.endMs % DAY_MS === 0)}`;
  return since || until ? `${from ?? ""}${to ?? ""} UTC` : "";
}

function totalLines({ filter, totals }: Report): string[] {
  const { link, type, to, search } = filter;
  const flow = (title: string, { count, amountMsat, feeMsat }: Flow, ofFee: string): string[] => {
    const fee = feeMsat > 0n ? `, ${ofFee} ${figure(feeMsat)} in fees` : "";
    const sum = `${formatMsat(msat(amountMsat))} in ${plural(count, "payment")}${fee}`;
    return count === 0 ? [] : [`  ${title.padEnd(11)}${sum}`];
  };
  const flows = [
    ...flow("Sent:", totals.sent, "plus"),
    ...flow("Received:", totals.received, "with"),
    ...flow("Forwarded:", totals.forwarded, "earning"),
  ];
  // Payments alone may lack the entry of a part that came back, and then do not add up to a change.
  const isOnlyPayments = totals.entries === totals.sent.count + totals.received.count;
  if (isOnlyPayments && (type || to || search)) return flows;
  const where = link === undefined ? "channels and wallet" : `your side of link ${quoted(link)}`;
  return [...flows, `  ${"Change:".padEnd(11)}${signed(totals.changeMsat)} satoshi to ${where}`];
}

export function presentHistory(
  entries: readonly Entry[],
  report: Report,
  columns: number,
): Presentation {
  const { filter, totals, fitsScreen } = report;
  if (entries.length === 0) {
    const none = isFiltered(filter)
      ? `No entry${periodOf(filter)} matches.`
      : "Nothing has been paid or withdrawn yet. See help.";
    return { lines: [], hints: [none] };
  }
  const count = `${grouped(totals.entries)} ${totals.entries === 1 ? "entry" : "entries"}`;
  const heading = isFiltered(filter)
    ? `Total of ${count}${periodOf(filter)}:`
    : `Total of the ${count} above:`;
  const hints: string[] = [];
  if (entries.length < totals.entries)
    hints.push(
      `The latest ${grouped(entries.length)} are shown. For more, add a count, or --csv FILE.`,
    );
  else if (fitsScreen && entries.length === SCREEN_ROWS && !isFiltered(filter))
    hints.push("For earlier ones: history 50, or history --since 7d");

  const footer = ["", heading, ...totalLines(report)];
  const usedLines = 1 + entries.length + heightOf([...footer, ...hints], columns);
  const table = tableIn(entries, report, columns, fitsScreen ? SCREEN_LINES - usedLines : Infinity);
  return {
    lines: [...table.lines, ...footer],
    colouredLines: [...table.colouredLines, ...footer],
    hints,
  };
}
