import { expect, test } from "vitest";
import { systemClock } from "../../../src/adapters/system-clock.js";
import { ChangeLog, Table } from "../../../src/core/kernel/table.js";
import { Archive } from "../../../src/node/history/archive.js";
import { ROWS_PER_APPEND_MAX } from "../../../src/node/ports/store.js";
import { fakeArchivePorts, paymentRow } from "../fake-archive.js";

const payments = Array.from({ length: 2 * ROWS_PER_APPEND_MAX + 5 }, (_, id) => paymentRow(id));
const rows = [{ key: "channel:0", kind: "iou-channel", data: {} }, ...payments];
/** Before and after each of two appends and a sync, for each of three parts. */
const STEPS = 18;

const archiveOf = ({ history, paymentLog }, onArchived = () => {}) =>
  new Archive(history, paymentLog, systemClock, {
    asShown: (row) => row,
    onArchived,
    onFailure() {},
  });

function outboxOf(stored) {
  const outbox = new Table(new ChangeLog(), "outbox");
  for (const row of stored) outbox.load(row.key, row);
  return outbox;
}

test.each(
  Array.from({ length: STEPS }, (_, step) => step + 1).flatMap((step) => [
    [step, false],
    [step, true],
  ]),
)(
  "cut off at step %i (power cut: %s), and again at any step after that, it writes each row once",
  async (firstCut, isPowerCut) => {
    for (let secondCut = 1; secondCut <= STEPS + 1; secondCut++) {
      let stepsLeft;
      const ports = fakeArchivePorts(() => {
        if (--stepsLeft <= 0) throw new Error("cut off");
      });
      async function startAndWrite(stored, cut) {
        stepsLeft = cut;
        ports.restart({ isPowerCut });
        const archive = archiveOf(ports);
        const outbox = outboxOf(stored);
        const expectCut = (error) => expect(error.message).toBe("cut off");
        await archive.take(outbox).catch(expectCut);
        await archive.drained().catch(expectCut);
        archive.forgetArchived(outbox);
        return outbox.all();
      }

      const left = await startAndWrite(rows, firstCut);
      expect(left.length).toBeGreaterThan(0);
      expect(new Set([...ports.historyRows, ...left])).toEqual(new Set(rows));
      // The deletes of neither run reach the disk, and a new row joins.
      await startAndWrite(rows, secondCut);
      const all = [...rows, paymentRow("late")];
      expect(await startAndWrite(all, Infinity)).toEqual([]);

      expect(ports.historyRows.map(({ key }) => key)).toEqual(all.map(({ key }) => key));
      expect(ports.loggedIds).toEqual(all.slice(1).map(({ data }) => data.id));
    }
  },
);

test("a row leaves the outbox only once it is in history, and readers find it before that", async () => {
  const ports = fakeArchivePorts();
  let finishSync;
  ports.paymentLog.sync = () => new Promise((resolve) => (finishSync = resolve));
  ports.history.recent = async () => [...ports.historyRows];
  const archived = [];
  const archive = archiveOf(ports, (rows) => archived.push(...rows));
  const early = { ...paymentRow("early"), aliases: ["paid"] };
  const outbox = outboxOf([early]);
  await archive.take(outbox);
  outbox.load("payment:late", paymentRow("late"));
  archive.forgetArchived(outbox);

  // Were it missed here, a request that has just been paid could be paid again.
  expect(await archive.find("paid")).toBe(early);
  expect([outbox.size, ports.loggedIds, ports.historyRows, archived]).toEqual([
    2,
    ["early"],
    [],
    [],
  ]);
  const recent = archive.recent(5);
  finishSync();
  expect([await recent, archived]).toEqual([[early], [early]]);
  archive.forgetArchived(outbox);
  expect(outbox.all()).toEqual([paymentRow("late")]);
});
