// The simulator decides what is stored, so that a seed gives the same bytes each time, and the real
// files store it.
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { expect, test, vi } from "vitest";
import { FILLER } from "../../../src/adapters/store/sealed-line.js";
import { logEntriesOf } from "../../../src/node/history/logged-returns.js";
import { temporaryFolder } from "../../support/folders.js";
import { paysInvoice } from "../../support/onions.js";
import { Story } from "../../support/story.js";
import { filesIn, open } from "./node-folder.js";
import { watchDisk } from "./watched-disk.js";

vi.mock("node:fs", async (real) => (await import("./watched-disk.js")).watched(await real()));

const PAYMENTS = 20;
const BYTES_MAX = 30_000;

/** `catchUp` writes all that the simulated node has stored since the last call. */
async function mirrorOf({ key, sim: { disk } }) {
  const files = { ...filesIn(), marksFolder: temporaryFolder() };
  const { store, history, paymentLog, marks } = await open(files);
  const log = paymentLog.writerFor(key, () => {});
  await marks.begin({ batches: 0, endings: 0 });
  const writes = [];
  const [apply, archive] = [disk.apply.bind(disk), disk.archive.bind(disk)];
  disk.apply = (batch) => {
    apply(batch);
    writes.push(() => store.commit(batch).then(() => marks.note({ batches: 1e6, endings: 1e5 })));
  };
  disk.archive = (rows) => {
    archive(rows);
    writes.push(() => history.append(rows).then(() => log.append(logEntriesOf(rows))));
  };
  return {
    async catchUp() {
      for (const write of writes.splice(0)) await write();
    },
    spareBytes: () => readFileSync(files.state).filter((byte) => byte === FILLER).length,
  };
}

test("one payment by invoice writes at most 30 kB, on both nodes together", async () => {
  const [alice, bob] = await new Story().lightningLine(["alice", "bob"], 1_000_000);
  const mirrors = [await mirrorOf(alice), await mirrorOf(bob)];
  async function pay() {
    for (let paid = 0; paid < PAYMENTS; paid++) await paysInvoice(alice, await bob.invoice(400));
    for (const mirror of mirrors) await mirror.catchUp();
  }
  // Filler is written ahead in large pieces, and counts as it is used up.
  const spareBytes = () => mirrors[0].spareBytes() + mirrors[1].spareBytes();

  await pay();
  let total = spareBytes();
  const written = new Set();
  const stop = watchDisk(({ file, bytes }) => {
    total += bytes;
    if (bytes > 0) written.add(basename(file));
  });
  await pay();
  stop();
  total -= spareBytes();

  expect([...written]).toEqual(
    expect.arrayContaining(["amikopay.dat", "amikopay.history", "payments.log"]),
  );
  expect(total / PAYMENTS).toBeLessThanOrEqual(BYTES_MAX);
});
