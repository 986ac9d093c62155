import { legacyHookDecode } from "@exodus/bytes/encoding-lite.js";
import { UserError } from "../../base/errors.js";
import { plural, quoted } from "../../base/text.js";
import { readStart } from "./disk.js";

/** Byte-order marks and zero-width spaces, which editors and web pages leave behind. */
const INVISIBLE = /[\ufeff\u200b]/g;

/**
 * Reads a file that a person may have saved: as UTF-8, unless a byte-order mark says UTF-16. Bytes
 * that do not fit become U+FFFD.
 */
export function readTextFile(file: string, bytesMax: number): string {
  return withoutInvisible(readRawText(file, bytesMax));
}

export const withoutInvisible = (text: string): string => text.replace(INVISIBLE, "");

/** With invisible characters left in, since taking them out copies the whole text. */
export function readRawText(file: string, bytesMax: number): string {
  const bytes = readStart(file, bytesMax + 1);
  if (bytes.length > bytesMax) {
    throw new UserError(
      `${quoted(file)} is larger than ${plural(bytesMax, "byte")}. ` +
        `Check that it is the right file, and saved as plain text.`,
    );
  }
  const text = legacyHookDecode(bytes);
  if (text.includes("\0")) {
    throw new UserError(
      `${quoted(file)} has zero bytes in its text: it is damaged, or in UTF-16 without a ` +
        `byte-order mark. It was left as it is. If an editor can read it, save it as UTF-8.`,
    );
  }
  return text;
}
