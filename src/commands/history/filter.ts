// Which rows of history the user has asked for.
import { linkChangesOf } from "../../core/api/queries/payments.js";
import type { HistoryRow } from "../../core/api/types.js";
import { timeOf, topicOf } from "../../node/history/history-stretches.js";
import type { Stretch, Topic } from "../../node/ports/store.js";
import { hasEntry } from "../views/history-entries.js";
import type { Span } from "./dates.js";
import type { Search } from "./matching-rows.js";

/** The table's word for each topic that has entries. */
const TYPES_BY_TOPIC = {
  sent: "sent",
  received: "received",
  payment: "failed",
  forward: "forwarded",
  "forward-sum": "forwarded",
  opening: "deposit",
  "iou-channel": "withdrawal",
  "lightning-channel": "withdrawal",
  "chain-fee": "chain-fee",
  "wallet-payment": "onchain",
  adjustment: "adjustment",
} as const satisfies Partial<Record<Topic, string>>;

export type EntryType = (typeof TYPES_BY_TOPIC)[keyof typeof TYPES_BY_TOPIC];
export const ENTRY_TYPES: readonly EntryType[] = [...new Set(Object.values(TYPES_BY_TOPIC))];

const typeOfTopic = (topic: Topic): EntryType | undefined =>
  (TYPES_BY_TOPIC as Partial<Record<Topic, EntryType>>)[topic];

/** Fewer digits would find "cafe" in some hash. */
const ID_START = /^[\da-z]{8,}$/;

export interface Filter {
  readonly since?: Span;
  readonly until?: Span;
  readonly link?: string;
  readonly type?: readonly EntryType[];
  /** The payee's key, or its start. */
  readonly to?: string;
  readonly search?: string;
}

export const isFiltered = ({ since, until, link, type, to, search }: Filter): boolean =>
  [since, until, link, type, to, search].some((each) => each !== undefined);

/** Without capitals and accents. */
export function folded(text: string): string {
  const isPlain = /^[ -~]*$/.test(text);
  return (isPlain ? text : text.normalize("NFKD").replace(/\p{M}/gu, "")).toLowerCase();
}

function overlaps({ since, until }: Filter, earliestMs: number, latestMs: number): boolean {
  return latestMs >= (since?.startMs ?? -Infinity) && earliestMs < (until?.endMs ?? Infinity);
}

function wantsTopic({ type, to }: Filter, topic: Topic): boolean {
  const found = typeOfTopic(topic);
  if (found === undefined) return false;
  return type ? type.includes(found) : to === undefined || found === "sent";
}

function mayMatchIn(filter: Filter, { topics }: Stretch): boolean {
  return Object.entries(topics).some(
    ([topic, { earliestMs, latestMs }]) =>
      wantsTopic(filter, topic as Topic) && overlaps(filter, earliestMs, latestMs),
  );
}

function idsOf({ kind, data }: HistoryRow): (string | undefined)[] {
  if (kind === "payment") return [data.hash, data.payeeKey];
  if (kind === "forward") return [data.hash];
  if (kind === "chain-fee") return [data.txid];
  if (kind === "wallet-payment") return [data.txid, data.address.toLowerCase()];
  if (kind === "iou-channel") return [...data.summary.txids];
  return kind === "lightning-channel" ? [data.summary.close.txid] : [];
}

/** `names` has the names of links, by their peers' keys. */
function searcherFor(
  search: string,
  names: ReadonlyMap<string, string>,
): (row: HistoryRow) => boolean {
  const wanted = folded(search);
  const mayBeId = ID_START.test(wanted);
  const has = (text?: string): boolean => text !== undefined && folded(text).includes(wanted);
  return (row) => {
    if (row.kind === "payment") {
      const { receipt, externalId, payeeKey = "" } = row.data;
      if (has(receipt) || has(externalId) || has(names.get(payeeKey))) return true;
    }
    if (mayBeId && idsOf(row).some((id) => id?.startsWith(wanted))) return true;
    return linkChangesOf(row).some(({ link }) => has(link));
  };
}

export function searchFor(filter: Filter, names: ReadonlyMap<string, string>): Search {
  const { link, to, search } = filter;
  const isFound = search === undefined ? () => true : searcherFor(search, names);
  const matches = (row: HistoryRow): boolean =>
    wantsTopic(filter, topicOf(row)) &&
    hasEntry(row) &&
    overlaps(filter, timeOf(row), timeOf(row)) &&
    (to === undefined || (row.kind === "payment" && !!row.data.payeeKey?.startsWith(to))) &&
    (link === undefined || linkChangesOf(row).some((each) => each.link === link)) &&
    isFound(row);
  return { matches, mayMatchIn: (stretch) => mayMatchIn(filter, stretch) };
}
