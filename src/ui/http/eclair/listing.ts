// Which part of a long list a form asks for.
import { UserError } from "../../../base/errors.js";
import type { HistoryRow } from "../../../core/api/types.js";
import type { HistoryReader, Topic } from "../../../node/ports/store.js";
import { rowsOfTopics } from "../../compat/period.js";
import { WHOLE, type Form } from "./form.js";
import { periodIn } from "./period.js";

export const ENTRIES_MAX = 10_000;

/** Keeps the entries that `count` and `skip` ask for. */
export class Listing<Entry = object> {
  readonly entries: Entry[] = [];
  private readonly count?: number;
  private toSkip: number;

  constructor(form: Form, countByDefault?: number) {
    this.count = form.optional("count", WHOLE) ?? countByDefault;
    this.toSkip = form.optional("skip", WHOLE) ?? 0;
  }

  get isFull(): boolean {
    return this.entries.length === this.count;
  }

  /** For a caller that passes over those entries itself. */
  takeSkip(): number {
    const { toSkip } = this;
    this.toSkip = 0;
    return toSkip;
  }

  add(entry: Entry): void {
    if (this.isFull || this.toSkip-- > 0) return;
    // A list that was silently cut short would make the caller's books wrong.
    if (this.entries.push(entry) <= ENTRIES_MAX) return;
    throw new UserError(
      `That is more than ${ENTRIES_MAX} entries. Ask for fewer at a time, with count and skip.`,
    );
  }
}

/** The form's page of one topic's rows in its period, in the order in which they were written. */
export async function pageOfHistory<Data extends object>(
  history: HistoryReader,
  topic: Topic,
  form: Form,
): Promise<RowOf<Data>[]> {
  const [page, period] = [new Listing<RowOf<Data>>(form), periodIn(form)];
  if (page.isFull) return [];
  for await (const row of rowsOfTopics(history, [topic], period, page.takeSkip())) {
    page.add(row as RowOf<Data>);
    if (page.isFull) break;
  }
  return page.entries;
}

type RowOf<Data> = Extract<HistoryRow, { data: Data }>;
