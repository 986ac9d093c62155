// What `links` prints.
import type { Colour } from "../../base/colour.js";
import { lazy } from "../../base/lazy.js";
import { widthOf } from "../../base/text-width.js";
import { grouped, plural, printable, quoted } from "../../base/text.js";
import type { Page, Presentation } from "../command.js";
import { formatExact, type AmountFields } from "../views/amounts.js";
import { balanceBar } from "../views/balance-bar.js";
import type { ChannelState } from "../views/standing.js";
import { tableOf, type Cell, type Column } from "../views/table.js";

type Total = "spendable" | "receivable" | "youOwe" | "owedToYou";

export type LinkRow = AmountFields<Total | "amountLocal" | "amountRemote" | "locked"> & {
  readonly name: string;
  readonly state: "up" | "down" | "unused" | "silent";
  /** Why it is not connected. */
  readonly problem?: string;
  /** Those that are not closed. */
  readonly channels: readonly {
    readonly index: number;
    readonly kind: "iou" | "lightning";
    readonly state: ChannelState;
  }[];
};

const NOTES_MAX = 5;
const NAME_WIDTH_MIN = 10;
const STATE_COLOURS: Record<LinkRow["state"], Colour> = {
  up: "green",
  down: "red",
  silent: "yellow",
  unused: "dim",
};

const COLUMNS: readonly Column[] = [
  { title: "Link", shrinksTo: NAME_WIDTH_MIN },
  { title: "State" },
  { title: "Kinds" },
  { title: "Balance" },
  ...["Send", "Receive", "You owe", "Owes you"].map((title): Column => ({ title, align: "right" })),
];

interface Layout {
  readonly barCells: number;
  readonly format: (amountSat: bigint) => string;
}

const compactFormat = lazy(
  () =>
    new Intl.NumberFormat("en-US", {
      notation: "compact",
      maximumSignificantDigits: 4,
      roundingMode: "trunc",
    }),
);

/** Such as 123.4M. It is rounded down, so that what it says can be sent. */
function abbreviated(amountSat: bigint): string {
  return amountSat < 1_000_000n ? grouped(amountSat) : compactFormat().format(amountSat);
}

/** The first that fits the screen is used. */
const LAYOUTS: readonly Layout[] = [
  { barCells: 10, format: grouped },
  { barCells: 7, format: grouped },
  { barCells: 7, format: abbreviated },
];

function amountCells(rows: readonly LinkRow[], { format }: Layout): Cell[] {
  const text = (field: Total, ifZero: string): string => {
    const totalMsat = rows.reduce((total, row) => total + BigInt(row[`${field}Msat`]), 0n);
    if (totalMsat === 0n) return ifZero;
    return totalMsat < 1_000n ? "<1" : format(totalMsat / 1_000n);
  };
  const isUsable = rows.some(({ state }) => state === "up");
  const room = (field: Total): Cell =>
    isUsable ? text(field, "0") : { text: text(field, "0"), colour: "dim" };
  const debt = (field: Total, colour: Colour): Cell =>
    text(field, "") === "" ? "-" : { text: text(field, ""), colour };
  return [
    room("spendable"),
    room("receivable"),
    debt("youOwe", "yellow"),
    debt("owedToYou", "green"),
  ];
}

function cellsOf(row: LinkRow, layout: Layout): Cell[] {
  const has = (kind: string): boolean => row.channels.some((each) => each.kind === kind);
  const kinds = [...(has("iou") ? ["IOU"] : []), ...(has("lightning") ? ["LN"] : [])];
  const [ours, theirs] = [BigInt(row.amountLocalMsat), BigInt(row.amountRemoteMsat)];
  return [
    row.name,
    { text: row.state, colour: STATE_COLOURS[row.state] },
    kinds.join("+") || "none",
    ours + theirs > 0n ? balanceBar(ours, theirs, layout.barCells) : "",
    ...amountCells([row], layout),
  ];
}

function noteOn({ name, state, problem, channels, lockedMsat }: LinkRow): string[] {
  const remarks = [
    ...(state !== "up" && problem ? [`not connected: ${printable(problem)}`] : []),
    ...(state === "silent" ? ["the peer does not answer, so payments go round it"] : []),
    ...channels
      .filter((channel) => channel.state !== "open")
      .map((channel) => `channel ${channel.index} is ${channel.state}`),
    ...(lockedMsat === "0" ? [] : [`${formatExact(lockedMsat)} is locked in payments`]),
  ];
  return remarks.length > 0 ? [`${quoted(name)}: ${remarks.join("; ")}.`] : [];
}

function hintsOf(rows: readonly LinkRow[]): string[] {
  const notes = rows.flatMap(noteOn);
  const more = notes.length - NOTES_MAX;
  if (more > 0)
    return [...notes.slice(0, NOTES_MAX), `And ${plural(more, "more link")}: see list LINK.`];
  const isEmpty = rows.every(({ channels }) => channels.length === 0);
  return isEmpty
    ? [...notes, "To pay over a link, open a channel on it: deposit LINK 100000"]
    : notes;
}

export function presentLinks(rows: readonly LinkRow[], { columns }: Page): Presentation {
  if (rows.length === 0)
    return { lines: [], hints: ["This node has no links yet. Make one with makelink."] };
  let table: Presentation = { lines: [] };
  for (const layout of LAYOUTS) {
    const title: Cell = { text: "Total", colour: "bold" };
    const totals = rows.length > 1 ? [[title, "", "", "", ...amountCells(rows, layout)]] : [];
    table = tableOf(COLUMNS, [...rows.map((row) => cellsOf(row, layout)), ...totals], columns);
    // The last column is aligned to the right, so each line is as wide as the first.
    if (widthOf(table.lines[0] ?? "") <= columns) break;
  }
  return { ...table, hints: hintsOf(rows) };
}
