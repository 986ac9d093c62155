import { expect, test } from "vitest";
import { ChangeLog, Table } from "../../src/core/table.js";
import { Archive } from "../../src/node/archive.js";
import { ROWS_PER_APPEND_MAX } from "../../src/node/ports/store.js";
import { fakeArchivePorts, paymentRow } from "./fake-archive.js";

const payments = Array.from({ length: 2 * ROWS_PER_APPEND_MAX + 5 }, (_, id) => paymentRow(id));
const rows = [{ key: "channel:0", kind: "channel", data: {} }, ...payments];
/** Before and after each of two appends, for each of three parts. */
const STEPS = 12;

function outboxOf(stored) {
  const outbox = new Table(new ChangeLog(), "outbox");
  for (const row of stored) outbox.load(row.key, row);
  return outbox;
}

test.each(Array.from({ length: STEPS }, (_, step) => step + 1))(
  "cut off at step %i, and again at any step after that, it writes each row once",
  async (firstCut) => {
    for (let secondCut = 1; secondCut <= STEPS + 1; secondCut++) {
      let stepsLeft;
      const ports = fakeArchivePorts(() => {
        if (--stepsLeft === 0) throw new Error("cut off");
      });
      async function startAndWrite(stored, cut) {
        stepsLeft = cut;
        const archive = new Archive(ports.history, ports.paymentLog);
        const outbox = outboxOf(stored);
        await archive.write(outbox.all()).catch((error) => expect(error.message).toBe("cut off"));
        archive.forgetArchived(outbox);
        return outbox.all();
      }

      expect(await startAndWrite(rows, firstCut)).toHaveLength(rows.length);
      // The deletes of the second run never reach the disk either, and a new row joins.
      await startAndWrite(rows, secondCut);
      const all = [...rows, paymentRow("late")];
      expect(await startAndWrite(all, Infinity)).toEqual([]);

      expect(ports.historyRows.map(({ key }) => key)).toEqual(all.map(({ key }) => key));
      expect(ports.loggedIds).toEqual(all.slice(1).map(({ data }) => data.id));
    }
  },
);

test("a row that joins the outbox after a write stays there for the next", async () => {
  const { history, paymentLog } = fakeArchivePorts();
  const archive = new Archive(history, paymentLog);
  await archive.write([paymentRow("early")]);
  const outbox = outboxOf([paymentRow("early"), paymentRow("late")]);
  archive.forgetArchived(outbox);
  expect(outbox.all()).toEqual([paymentRow("late")]);
});
