// What must hold before a history file is opened for writing. It changes nothing.
import { fstatSync } from "node:fs";
import { UserError } from "../../../base/errors.js";
import { refuseNewer, versionIn } from "../../../base/formats.js";
import { quoted } from "../../../base/text.js";
import { fileExists, openingOf, readAt, readingFile } from "../disk.js";
import { isHistoryIndex } from "./index-file.js";
import { linesBefore } from "../lines.js";
import { indexFileOf } from "../paths.js";
import { isIntact, LINE_OPENING } from "../sealed-line.js";
import { storedRowIn } from "./stored-row.js";

/** How a row begins, with 0 for each number. A state's lines and an index's header begin otherwise. */
const ROW_SHAPE = `${LINE_OPENING}0,"version":0,"previous":"`;
const FIRST_WRITE_BYTES_MAX = 1024 * 1024;

export function checkHistory(file: string): void {
  const index = indexFileOf(file);
  if (fileExists(file)) checkRows(file);
  if (!fileExists(index) || !isHistoryIndex(index)) return;
  const version = versionIn(openingOf(index));
  refuseNewer("historyIndex", version, quoted(index), "delete it, and it is rebuilt");
}

/** Whether a node has written this file. Of any other, the last line would be cut off as torn. */
export function isHistory(file: string): boolean {
  const opening = openingOf(file);
  const [beforeHole = ""] = opening.split("\0");
  const shape = beforeHole.replace(/\d+/g, "0");
  if (shape !== "" && (shape.startsWith(ROW_SHAPE) || ROW_SHAPE.startsWith(shape))) return true;
  if (!LINE_OPENING.startsWith(beforeHole.slice(0, LINE_OPENING.length))) return false;
  return readingFile(file, (fd) => {
    const { size } = fstatSync(fd);
    if (beforeHole === "" && size <= FIRST_WRITE_BYTES_MAX) {
      // A power cut can leave the first write as zeros, all of it or its start.
      const text = readAt(fd, 0, size).toString("latin1");
      if (!/[^\0]/.test(text) || text.includes(',"checksum":"')) return true;
    }
    for (const { bytes } of linesBefore(fd, size)) if (storedRowIn(bytes)) return true;
    return false;
  });
}

function checkRows(file: string): void {
  const opening = openingOf(file);
  const subject = `The history file ${quoted(file)}`;
  if (opening.startsWith(LINE_OPENING)) refuseNewer("history", versionIn(opening), subject);
  if (!isHistory(file)) {
    throw new UserError(
      `${quoted(file)} is not an Amiko Pay history file. ` +
        `Check historyfile under [files], or restore your latest backup. No file was changed.`,
    );
  }
  // Each row has its own version, so that a later release can go on in the same file.
  readingFile(file, (fd) => {
    for (const { bytes } of linesBefore(fd, fstatSync(fd).size)) {
      if (isIntact(bytes)) return refuseNewer("history", versionIn(bytes.toString()), subject);
    }
  });
}
