import { closeSync, fstatSync, openSync } from "node:fs";
import type { PaymentLog } from "../../node/ports/store.js";
import { fileExists } from "../store/disk.js";
import { explainFileError, explaining } from "../store/file-errors.js";
import { linesBefore } from "../store/lines.js";
import { formOf } from "./log-form.js";
import { parseRow, recogniseRow } from "./payment-row.js";

/**
 * How far back a quick search looks, so that other nodes' rows in a shared log cannot slow the
 * start.
 */
const QUICK_SEARCH_BYTES = 256 * 1024;
/** A payment's, or `returnedKey`. With any other, the row would not fit history's schema. */
const ID = /^([\da-f]+|returned:[\da-f]+(:[\da-f]+:\w+)?)$/;

/**
 * The rows of payments.log that name this node, newest first. It reads only as far back as it is
 * asked to. A row that a spreadsheet has rewritten is passed over, not guessed at.
 */
export function* ownRows(
  file: string,
  nodeCell: string,
  isThorough: boolean,
): ReturnType<PaymentLog["ownRows"]> {
  if (!fileExists(file)) return;
  const fd = explaining("read", file, () => openSync(file, "r"));
  try {
    const { size } = fstatSync(fd);
    if (formOf(fd, size) === "nine-columns") return;
    let giveUpAt = isThorough ? 0 : size - QUICK_SEARCH_BYTES;
    for (const { start, bytes } of linesBefore(fd, size)) {
      const { id = "", node } = recogniseRow(bytes) ?? {};
      // An empty `node` marks a row from before the log had that column. All earlier rows are like
      // it.
      if (node === "" || start < giveUpAt) return;
      if (node !== nodeCell || !ID.test(id)) continue;
      giveUpAt = 0;
      yield { id, read: () => parseRow(bytes) };
    }
  } catch (error) {
    throw explainFileError(error, "read", file);
  } finally {
    closeSync(fd);
  }
}
