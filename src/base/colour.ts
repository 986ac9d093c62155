// The few terminal styles that a result may have.
import { printable } from "./text.js";

const CODES = {
  bold: [1, 22],
  dim: [2, 22],
  red: [31, 39],
  green: [32, 39],
  yellow: [33, 39],
} as const;

export type Colour = keyof typeof CODES;

const sequenceOf = (code: number): string => `\x1b[${code}m`;
const SEQUENCES: ReadonlySet<string> = new Set(Object.values(CODES).flat().map(sequenceOf));

export function inColour(colour: Colour, text: string): string {
  const [start, end] = CODES[colour];
  return sequenceOf(start) + text + sequenceOf(end);
}

/** Like `printable`, but what `inColour` added is kept, or dropped where there is no colour. */
export function printableColours(line: string, hasColour: boolean): string {
  return (
    line
      // eslint-disable-next-line no-control-regex -- a colour begins with an escape
      .split(/(\x1b\[\d+m)/)
      .map((part) => (SEQUENCES.has(part) ? (hasColour ? part : "") : printable(part)))
      .join("")
  );
}
