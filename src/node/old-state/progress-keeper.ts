// Stores with each batch how far the node has come, and notes that in the marks.
import { rowAsStored } from "../../core/kernel/lasting-names.js";
import type { State } from "../../core/kernel/state.js";
import type { Step } from "../../core/kernel/step.js";
import { SELF } from "../../core/records/schemas/tables.js";
import type { Findings } from "../../core/recovery/findings.js";
import type { Archive } from "../history/archive.js";
import { rowsFromLog } from "../history/logged-returns.js";
import type { Counts } from "../ports/marks.js";
import type { Ports } from "../ports/ports.js";
import { ROWS_PER_APPEND_MAX } from "../ports/store.js";
import { inspect } from "./inspection.js";
import { leastInvoiceCounts } from "./invoice-counts.js";
import { NO_LATER_ROWS, readLaterRows } from "./later-rows.js";
import { rowFromLog } from "./logged-payments.js";

export class ProgressKeeper {
  private counts: Counts = { batches: 0, endings: 0 };
  /**
   * False until the core has acted on the findings. Until then no progress is stored, since that
   * would erase the signs of an old state.
   */
  hasBegun = false;

  constructor(
    private readonly state: State,
    private readonly archive: Archive,
    private readonly ports: Pick<Ports, "history" | "paymentLog" | "marks">,
  ) {}

  /** Finds out whether the state may be old, and gives history what only payments.log still has. */
  async prepare(): Promise<Findings> {
    const { state, ports } = this;
    const { history, marks } = ports;
    const { forgotten, ...found } = await inspect(state, ports);
    const rows = rowsFromLog(forgotten, (payment) => rowFromLog(state, payment)).map((row) =>
      rowAsStored(state, row),
    );
    // The log gets no row that history has, so a power cut could take these from it for good.
    if (rows.length > 0) await ports.paymentLog.syncEarlier();
    for (let start = 0; start < rows.length; start += ROWS_PER_APPEND_MAX) {
      await history.append(rows.slice(start, start + ROWS_PER_APPEND_MAX));
    }
    await this.archive.open();

    // An old state counts on from the marks, or it would be found old at every start.
    const stored = state.progress.get(SELF);
    this.counts = {
      batches: Math.max(stored?.batches ?? 0, marks.reached.batches),
      endings: Math.max(stored?.endings ?? 0, marks.reached.endings),
    };
    await marks.begin(this.counts, found.sign ? undefined : stored?.run);
    const later = found.sign ? await readLaterRows(state, history) : NO_LATER_ROWS;
    const least = await leastInvoiceCounts(state, history, found.sign !== undefined);
    // payments.log has no numbers, and each payment that it has given back may have had any.
    const refilledRows = forgotten.length;
    const invoiceCounts = { ...least };
    for (const order of ["added", "settled", "sent"] as const) invoiceCounts[order] += refilledRows;
    return { ...found, ...later, refilledRows, invoiceCounts };
  }

  /**
   * Call this in the step that acts on the findings. That batch is stored even if nothing else has
   * changed.
   */
  begin(step: Step): void {
    this.hasBegun = true;
    this.write(step);
  }

  /**
   * Call this as the last step of a batch that has changes, so that it costs no sync of its own.
   */
  stamp(step: Step): void {
    if (!this.hasBegun) return;
    const { state } = step;
    const { archive, counts } = this;
    archive.forgetArchived(state.outbox);
    this.counts = {
      batches: counts.batches + 1,
      endings: counts.endings + Number(archive.hasNewRows(state.outbox)),
    };
    this.write(step);
  }

  onStored(): void {
    if (this.hasBegun) this.ports.marks.note(this.counts);
  }

  private write({ state, nowMs }: Step): void {
    const { run } = this.ports.marks;
    const { historyEnd } = this.archive;
    state.progress.put(SELF, { run, ...this.counts, timeMs: nowMs, historyEnd });
  }
}
