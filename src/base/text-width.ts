import { lazyPackage } from "./lazy.js";

const stringWidth = lazyPackage<(text: string) => number>("string-width");

/** In a terminal's columns. Plain text does without the package, which would delay the first prompt. */
export const widthOf = (text: string): number =>
  /^[ -~]*$/.test(text) ? text.length : stringWidth()(text);

/** Breaks at spaces only, so that a URL stays whole however long it is. */
export function wrap(text: string, columns: number): string[] {
  const lines: string[] = [];
  let line = "";
  for (const word of text.split(/\s+/)) {
    if (line !== "" && widthOf(line) + 1 + widthOf(word) > columns) {
      lines.push(line);
      line = word;
    } else {
      line = line === "" ? word : `${line} ${word}`;
    }
  }
  return [...lines, line];
}
