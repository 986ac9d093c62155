// What must hold before a history file is opened for writing. It changes nothing.
import { fstatSync } from "node:fs";
import { UserError } from "../../base/errors.js";
import { refuseNewer, versionIn } from "../../base/formats.js";
import { quoted } from "../../base/text.js";
import { fileExists, openingOf, readingFile } from "./disk.js";
import { isHistoryIndex } from "./index-file.js";
import { linesBefore } from "./lines.js";
import { indexFileOf } from "./paths.js";
import { isIntact, LINE_OPENING } from "./sealed-line.js";

export function checkHistory(file: string): void {
  const index = indexFileOf(file);
  if (fileExists(file)) checkRows(file);
  if (!fileExists(index) || !isHistoryIndex(index)) return;
  const version = versionIn(openingOf(index));
  refuseNewer("historyIndex", version, quoted(index), "delete it, and it is rebuilt");
}

function checkRows(file: string): void {
  const opening = openingOf(file);
  // The last line of somebody else's file would be cut off as torn.
  if (!LINE_OPENING.startsWith(opening.slice(0, LINE_OPENING.length).replace(/\0+$/, ""))) {
    throw new UserError(
      `${quoted(file)} is not an Amiko Pay history file. ` +
        `Check historyfile under [files], or restore your latest backup. No file was changed.`,
    );
  }
  const subject = `The history file ${quoted(file)}`;
  refuseNewer("history", versionIn(opening), subject);
  // Each row has its own version, so that a later release can go on in the same file.
  readingFile(file, (fd) => {
    for (const { bytes } of linesBefore(fd, fstatSync(fd).size)) {
      if (isIntact(bytes)) return refuseNewer("history", versionIn(bytes.toString()), subject);
    }
  });
}
