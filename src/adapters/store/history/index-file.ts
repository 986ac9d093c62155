// Which file history's index may write over.
import { constants, openSync, rmSync, statSync } from "node:fs";
import { fileExists, openingOf, OWNER_ONLY } from "../disk.js";
import { draftFileOf } from "../paths.js";

export const HEADER_BYTES = 512;
const HEADER_OPENING = /^\{"bytes":\d+,"version":\d+,"salt":"/;
const VERSION_1_FIRST_TABLE_BYTES = 65_536;

/** Whether a node has written this file as an index, of whichever version or history. */
export function isHistoryIndex(file: string): boolean {
  const opening = openingOf(file);
  if (opening === "" || HEADER_OPENING.test(opening)) return true;
  // Version 1 has no header until its first save.
  const tableBytes = statSync(file).size - HEADER_BYTES;
  return /^\0+$/.test(opening) && tableBytes > 0 && tableBytes % VERSION_1_FIRST_TABLE_BYTES === 0;
}

/**
 * If the name is taken, this is a file without a name, which goes with the process. To refuse the
 * start instead would leave the node's channels unguarded for the sake of a cache.
 */
export function openIndexFile(file: string): { fd: number; isNameTaken: boolean } {
  const isNameTaken = fileExists(file) && !isHistoryIndex(file);
  const path = isNameTaken ? draftFileOf(file) : file;
  const fd = openSync(path, constants.O_RDWR | constants.O_CREAT, OWNER_ONLY);
  if (isNameTaken) rmSync(path);
  return { fd, isNameTaken };
}
