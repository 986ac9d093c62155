import { ok, refuse, type Result } from "../../base/result.js";
import type { Word } from "../word.js";

interface PlacedWord extends Word {
  /** Where it starts and ends on the line, quotes included. */
  readonly start: number;
  readonly end: number;
}

interface ScannedLine {
  readonly words: PlacedWord[];
  /** The quote or backslash that the last word leaves open. */
  readonly unclosed?: string;
}

// A URL in angle brackets, as mail and chat programs write it, at times with spaces inside them.
const BRACKETED_URL = /^<\s*[a-z]+:[^\s<>]+\s*>/i;
// Its label may have an apostrophe, which is no quote there.
const BITCOIN_URI = /^bitcoin:\S*/i;
// Within double quotes, a shell keeps the backslash before any other character.
const ESCAPABLE_IN_DOUBLE_QUOTES = /["\\$`]/;
const SPACE = /\s/;

/** Splits a line as a shell does, with no expansion of any kind. */
export function splitWords(line: string): Result<Word[]> {
  const { words, unclosed } = scanLine(line);
  if (unclosed === undefined) return ok(words);
  if (unclosed === "\\") {
    return refuse("The line ends in a backslash. Remove it, or type \\\\ for a backslash itself.");
  }
  return refuse(
    `A quote (${unclosed}) is never closed. Close it, or type \\${unclosed} for the mark itself.`,
  );
}

/** Also reads a line that is still being typed. */
export function scanLine(line: string): ScannedLine {
  const words: PlacedWord[] = [];
  let position = 0;
  while (position < line.length) {
    if (SPACE.test(line.charAt(position))) {
      position++;
      continue;
    }
    if (startsComment(line.slice(position), words.length === 0)) break;
    const { word, unclosed } = scanWord(line, position);
    words.push(word);
    if (unclosed !== undefined) return { words, unclosed };
    position = word.end;
  }
  return { words };
}

/** Narrower than a shell's rule, which would silently drop a receipt such as `#42`. */
function startsComment(rest: string, isFirstWord: boolean): boolean {
  return isFirstWord ? rest.startsWith("#") : /^#(\s|$)/.test(rest);
}

function scanWord(line: string, start: number): { word: PlacedWord; unclosed: string | undefined } {
  const rest = line.slice(start);
  let text = (BRACKETED_URL.exec(rest) ?? BITCOIN_URI.exec(rest))?.[0] ?? "";
  let end = start + text.length;
  let unclosed: string | undefined;

  for (; end < line.length; end++) {
    const character = line.charAt(end);
    const next = line.charAt(end + 1);
    if (character === unclosed) {
      unclosed = undefined;
    } else if (unclosed !== undefined) {
      const isEscape =
        unclosed === '"' && character === "\\" && ESCAPABLE_IN_DOUBLE_QUOTES.test(next);
      text += isEscape ? line.charAt(++end) : character;
    } else if (SPACE.test(character)) {
      break;
    } else if (character === '"' || character === "'" || (character === "\\" && next === "")) {
      unclosed = character;
    } else {
      text += character === "\\" ? line.charAt(++end) : character;
    }
  }
  return { word: { text, isLiteral: /["'\\]/.test(line.charAt(start)), start, end }, unclosed };
}
