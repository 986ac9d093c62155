import { UserError } from "../../base/errors.js";
import { plural, quoted } from "../../base/text.js";
import { readStart } from "./disk.js";

/** Byte-order marks and zero-width spaces, which editors and web pages leave behind. */
const INVISIBLE = /[\ufeff\u200b]/g;

/** Reads a file that a person may have saved. What is not UTF-8 or UTF-16 becomes U+FFFD. */
export function readTextFile(file: string, bytesMax: number): string {
  const bytes = readStart(file, bytesMax + 1);
  if (bytes.length > bytesMax) {
    throw new UserError(
      `${quoted(file)} is larger than ${plural(bytesMax, "byte")}. ` +
        `Check that it is the right file, and saved as plain text.`,
    );
  }
  return new TextDecoder(encodingOf(bytes)).decode(bytes).replace(INVISIBLE, "");
}

/** UTF-16 shows by its byte-order mark, or else by the zero in a first, ASCII character. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return "utf-8";
}
