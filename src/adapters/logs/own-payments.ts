import { closeSync, fstatSync, openSync } from "node:fs";
import type { Hex } from "../../base/bytes.js";
import { fileExists } from "../store/disk.js";
import { explainFileError, explaining } from "../store/file-errors.js";
import { linesBefore } from "../store/lines.js";
import { formOf } from "./log-form.js";
import { nodeCellOf, parseRow, recogniseRow, type LoggedPayment } from "./payment-row.js";

/**
 * The rows of payments.log that name this node, newest first. It reads only as far back as it is
 * asked to. A row that a spreadsheet has rewritten is passed over, not guessed at.
 */
export function* ownPayments(file: string, publicKey: Hex): Generator<LoggedPayment, void> {
  if (!fileExists(file)) return;
  const nodeCell = nodeCellOf(publicKey);
  const fd = explaining("read", file, () => openSync(file, "r"));
  try {
    const { size } = fstatSync(fd);
    if (formOf(fd, size) === "nine-columns") return;
    for (const { bytes } of linesBefore(fd, size)) {
      const node = recogniseRow(bytes)?.node;
      // This row is older than the column, and so are all before it.
      if (node === "") return;
      if (node === nodeCell) yield parseRow(bytes);
    }
  } catch (error) {
    throw explainFileError(error, "read", file);
  } finally {
    closeSync(fd);
  }
}
