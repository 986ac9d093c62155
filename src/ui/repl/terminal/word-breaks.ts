import { widthOf } from "../../../base/text-width.js";

/**
 * A terminal breaks a long line anywhere, even within an amount. This fills each row with spaces, so
 * that it breaks between words. A line end would do that too, but a command that the user copies
 * from the text would then run as two.
 */
export function brokenAtWords(line: string, columns: number): string {
  let column = 0;
  const padded = line.split(" ").map((word) => {
    const width = widthOf(word);
    const moves = column > 0 && column + width > columns && width <= columns;
    const padding = moves ? columns - column : 0;
    column = (column + padding + width + 1) % columns;
    return " ".repeat(padding) + word;
  });
  return padded.join(" ");
}
