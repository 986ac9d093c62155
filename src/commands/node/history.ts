import assert from "node:assert/strict";
import { UserError } from "../../base/errors.js";
import { grouped, printable } from "../../base/text.js";
import type { HistoryRow } from "../../core/api/types.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { settleWalletPayments } from "../../node/chain/wallet-payments.js";
import type { SheetRow } from "../../node/ports/sheets.js";
import { filesOf, type Command } from "../command.js";
import { FILTER_OPTIONS } from "../history/filter-options.js";
import { isFiltered, searchFor, type Filter } from "../history/filter.js";
import { sheetRowOf, titlesOf } from "../history/history-sheet.js";
import { presentHistory, SCREEN_ROWS, type Report } from "../history/history-table.js";
import { latestEntryRows, latestMatchingRows, matchingRows } from "../history/matching-rows.js";
import { Totals } from "../history/totals.js";
import { parseCount } from "../parameters.js";
import { isSurelyWhole, netOfReturns } from "../payments/returned-parts.js";
import { entryOf, type Entry } from "../views/history-entries.js";

const ROWS_DEFAULT = 20;
const ROWS_MAX = 10_000;

interface Order extends Filter {
  readonly count?: number;
  readonly csv?: string;
  readonly force?: boolean;
}

/** Programs get a plain array, so what people are told beyond it is kept beside it. */
const reports = new WeakMap<
  readonly Entry[],
  Report & { written?: { file: string; rows: number } }
>();

const entriesOf = (node: AmikoNode, rows: readonly HistoryRow[]): Promise<Entry[]> =>
  Promise.all(rows.map((row) => entryOf(node.history, row)));

async function addUp(node: AmikoNode, totals: Totals, rows: readonly HistoryRow[]): Promise<void> {
  const unsure: Promise<void>[] = [];
  for (const row of rows) {
    if (row.kind !== "payment" || isSurelyWhole(row.data)) totals.add(row);
    else unsure.push(netOfReturns(node.history, row.data).then((net) => totals.add(row, net)));
  }
  await Promise.all(unsure);
}

/** Only people see totals, so only for them is all of history read. */
async function chooseRows(
  node: AmikoNode,
  report: Report,
  count: number,
  wantsText = false,
): Promise<HistoryRow[]> {
  const { filter, names, totals } = report;
  const search = isFiltered(filter) && searchFor(filter, names);
  if (search && wantsText)
    return latestMatchingRows(node, search, count, (rows) => addUp(node, totals, rows));
  const rows = await (search
    ? latestMatchingRows(node, search, count)
    : latestEntryRows(node, count));
  await addUp(node, totals, rows);
  return rows;
}

/** With `chosen`, only those. Otherwise every match, of which few are in memory at a time. */
async function writeCsv(
  node: AmikoNode,
  order: { file: string; force?: boolean },
  report: Report,
  chosen?: readonly HistoryRow[],
): Promise<{ file: string; rows: number }> {
  const { filter, names } = report;
  let written = 0;
  async function* pages(): AsyncGenerator<SheetRow[]> {
    yield [titlesOf(report)];
    const all = chosen ? [chosen] : matchingRows(node, searchFor(filter, names));
    for await (const rows of all) {
      written += rows.length;
      yield (await entriesOf(node, rows)).map((entry) => sheetRowOf(entry, report));
    }
  }
  await node.writeSheet(order, pages());
  return { file: order.file, rows: written };
}

export const history: Command<Order, Entry[]> = {
  name: "history",
  summary: "Show past payments, forwards, deposits and fees",
  group: "node",
  help: [
    "Shows the latest entries, oldest first. With a filter, the totals are of all that match, shown or not. " +
      "Times and dates are in UTC, unless you type an offset: 2026-12-25 14:30+01:00.",
    "Change is what an entry did to your channels and wallet together, in satoshi. " +
      "Forwards without a fee are summed by link and day. Coins that others send to your wallet have no entry.",
  ],
  examples: [
    "history --to carol --since 7d",
    "history --search coffee",
    "history 50 --link bob",
    "history --since 2026 --until 2026 --csv 2026.csv",
  ],
  parameters: [
    {
      name: "count",
      type: "count",
      placeholder: "COUNT",
      help:
        `How many entries to show, with their whole text. Without it: a screenful; in JSON ${ROWS_DEFAULT}, ` +
        `or with a filter up to ${ROWS_MAX}; in a file all.`,
      parse: (text) => parseCount(text, "a number of entries", 1, ROWS_MAX),
    },
    ...FILTER_OPTIONS,
    {
      name: "csv",
      placeholder: "FILE",
      isOption: true,
      isAboutFiles: true,
      help: "Write a file for a spreadsheet.",
    },
    {
      name: "force",
      isOption: true,
      isAboutFiles: true,
      help: "Replace a .csv file that is there.",
    },
  ],
  async run(node, { count, csv, force, ...filter }, dialogue) {
    if (force && csv === undefined)
      throw new UserError("--force is for --csv FILE. Add that, or leave it out.");
    const file = csv === undefined ? undefined : filesOf(dialogue).pathOf(csv);
    await settleWalletPayments(node);
    const names = await node.read(
      ({ state }) =>
        new Map(
          state.links
            .all()
            .flatMap(({ peerKey, name }) => (peerKey ? [[peerKey as string, name]] : [])),
        ),
    );
    const report: Report = {
      filter,
      names,
      totals: new Totals(filter.link),
      fitsScreen: count === undefined,
    };
    const countForPrograms = isFiltered(filter) ? ROWS_MAX : ROWS_DEFAULT;
    const wanted = count ?? (dialogue.wantsText ? SCREEN_ROWS : countForPrograms);
    const rows = await chooseRows(node, report, wanted, dialogue.wantsText && csv === undefined);
    const chosen = count === undefined ? undefined : rows;
    const written =
      file === undefined ? undefined : await writeCsv(node, { file, force }, report, chosen);
    const entries = await entriesOf(node, rows);
    reports.set(entries, { ...report, written });
    return entries;
  },
  present(entries, { columns }) {
    const report = reports.get(entries);
    assert(report, "the entries are not those that history gave");
    if (!report.written) return presentHistory(entries, report, columns);
    const { file, rows } = report.written;
    return {
      lines: [`Wrote ${grouped(rows)} ${rows === 1 ? "entry" : "entries"} to ${printable(file)}`],
    };
  },
};
