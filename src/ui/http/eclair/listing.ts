// Which part of a long list a form asks for.
import { UserError } from "../../../base/errors.js";
import { WHOLE, type Form } from "./form.js";
import type { Period } from "./timeline.js";

const DAY_MS = 86_400_000;
const ENTRIES_MAX = 10_000;

export function periodIn(form: Form): Period {
  const from = form.optional("from", WHOLE);
  return {
    fromMs: from === undefined ? Date.now() - DAY_MS : from * 1_000,
    toMs: (form.optional("to", WHOLE) ?? Infinity) * 1_000,
  };
}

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

  add(entry: Entry): void {
    if (this.isFull || this.toSkip-- > 0) return;
    // A list that was silently cut short would make the caller's books wrong.
    if (this.entries.push(entry) <= ENTRIES_MAX) return;
    throw new UserError(
      `That is more than ${ENTRIES_MAX} entries. Ask for fewer at a time, with count and skip.`,
    );
  }
}
