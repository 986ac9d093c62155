// lnd's way to page through invoices and payments.
import type { InvoiceRange } from "../../commands/requests/invoice-list.js";
import type { LndLimits } from "./limits.js";
import { LndError } from "./lnd-error.js";

interface PageRequest {
  readonly indexOffset: string;
  readonly reversed: boolean;
  readonly creationDateStart: string;
  readonly creationDateEnd: string;
}

export const PAGE_FIELDS = [
  "indexOffset",
  "reversed",
  "creationDateStart",
  "creationDateEnd",
] as const;

/** The offset itself is left out. Backwards, 0 stands for the end. */
export function rangeIn({ indexOffset, reversed }: PageRequest): InvoiceRange {
  const offset = Number(indexOffset);
  return reversed ? { before: offset || Infinity, isNewestFirst: true } : { after: offset };
}

/** Both dates are included. */
export function isInPeriod(request: PageRequest, createdAtMs: number): boolean {
  const [start, end] = [Number(request.creationDateStart), Number(request.creationDateEnd)];
  const seconds = Math.floor(createdAtMs / 1_000);
  return seconds >= start && seconds <= (end || Infinity);
}

/** A list that was silently cut short would make the caller's books wrong, so that is refused. */
export async function firstOf<Entry>(
  entries: AsyncIterable<Entry>,
  count: number,
  { pageEntriesMax }: LndLimits,
  isWanted: (entry: Entry) => boolean = () => true,
): Promise<Entry[]> {
  const page: Entry[] = [];
  for await (const entry of entries) {
    if (!isWanted(entry)) continue;
    if (page.push(entry) > pageEntriesMax) {
      throw new LndError(
        "RESOURCE_EXHAUSTED",
        `That is more than ${pageEntriesMax} entries. Ask for fewer at a time, with index_offset.`,
      );
    }
    if (page.length === count) break;
  }
  return page;
}
