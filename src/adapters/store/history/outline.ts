// Says how many rows of each topic, and from which times, each stretch of history has. A listing
// then reads only the stretches that it shows, however long history is.
import { setImmediate } from "node:timers/promises";
import type { HistoryRow } from "../../../core/records/schemas/history.js";
import { emptyStretchAt, extendStretch } from "../../../node/history/history-stretches.js";
import type { HistoryReader, Stretch } from "../../../node/ports/store.js";

export const STRETCH_ROWS = 256;

/** Where a store keeps full stretches. Any that it loses are made again from the rows. */
export interface StretchShelf {
  load(): Promise<Stretch[]>;
  add(stretches: readonly Stretch[]): Promise<void>;
}

/** It reads nothing until it is first asked, so it costs a start nothing. */
export class Outline {
  /** The newest rows, which do not yet fill a stretch. */
  private open: Stretch;
  /** By their start. Absent until the first reading. */
  private closed?: Map<number, Stretch>;
  private reading: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly history: Pick<HistoryReader, "from">,
    private readonly shelf: StretchShelf,
    end: number,
  ) {
    this.open = emptyStretchAt(end);
  }

  /** For rows that have just been stored, each with the position after it. */
  async note(appended: readonly { row: HistoryRow; next: number }[]): Promise<void> {
    const filled: Stretch[] = [];
    for (const { row, next } of appended) {
      this.open = extendStretch(this.open, row, next);
      if (this.open.rows < STRETCH_ROWS) continue;
      filled.push(this.open);
      this.closed?.set(this.open.start, this.open);
      this.open = emptyStretchAt(next);
    }
    if (filled.length > 0) await this.shelf.add(filled);
  }

  /** One reading at a time, so that no gap is filled twice. */
  read(): Promise<Stretch[]> {
    const stretches = this.reading.then(() => this.readInTurn());
    this.reading = stretches.catch(() => undefined);
    return stretches;
  }

  private async readInTurn(): Promise<Stretch[]> {
    const { open } = this;
    const closed = this.closed ?? (await this.load());
    const stretches: Stretch[] = [];
    for (let position = 0; position < open.start; position = stretches.at(-1)!.next) {
      stretches.push(closed.get(position) ?? (await this.fillGap(closed, position, open.start)));
    }
    return [...stretches, open];
  }

  private async load(): Promise<Map<number, Stretch>> {
    const closed = (this.closed = new Map<number, Stretch>());
    for (const stretch of await this.shelf.load()) closed.set(stretch.start, stretch);
    return closed;
  }

  /** A stop leaves a gap of the rows that were in no full stretch, and an upgrade one of all rows. */
  private async fillGap(
    closed: Map<number, Stretch>,
    start: number,
    end: number,
  ): Promise<Stretch> {
    const found = await this.history.from(start, STRETCH_ROWS);
    const rows = found.filter(({ next }) => next <= end);
    let stretch =
      rows.length === 0 ? { ...emptyStretchAt(start), next: end } : emptyStretchAt(start);
    for (const { row, next } of rows) {
      stretch = extendStretch(stretch, row, next);
      if (closed.has(next)) break;
    }
    closed.set(start, stretch);
    // A short one at the end is not kept, so that a later run can make a full one of it.
    if (stretch.rows === STRETCH_ROWS || closed.has(stretch.next)) await this.shelf.add([stretch]);
    // Payments go on while a long history is read.
    await setImmediate();
    return stretch;
  }
}
