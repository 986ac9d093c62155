// Control codes, line separators, and the marks that reverse the direction of text.
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

export function isPrintable(text: string): boolean {
  return text.search(UNPRINTABLE) === -1;
}

/** Spells out whatever could move the cursor or restyle a terminal. The escapes are valid JSON. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    if (character === "\n") return "\\n";
    if (character === "\r") return "\\r";
    if (character === "\t") return "\\t";
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}

/** Someone's own text, set apart within one of our sentences. */
export function quoted(text: string): string {
  return `"${printable(text)}"`;
}

const EXCERPT_CHARACTERS_MAX = 40;
const BRIEF_CHARACTERS_MAX = 200;

/** The start of a text of any length, safe to print. */
export function shortened(text: string, charactersMax = EXCERPT_CHARACTERS_MAX): string {
  const start = [...text.slice(0, 2 * charactersMax)].slice(0, charactersMax).join("");
  return printable(start.length < text.length ? `${start}…` : text);
}

/** Quotes the start of a text of unchecked length: enough to recognise it in an error. */
export const excerpt = (text: string): string => `"${shortened(text)}"`;

/** For a library's message, which may repeat its input. */
export const inBrief = (text: string): string => shortened(text, BRIEF_CHARACTERS_MAX);

/** For a peer's words, which may be 65 KB long, or a long id. */
export const quotedInBrief = (text: string): string => `"${inBrief(text)}"`;

/** A word as it must be typed at the prompt to arrive unchanged. */
export function asTyped(word: string): string {
  if (word === "#") return '"#"'; // Alone, it would start a comment.
  if (/^[\p{L}\p{N}_.:/@#%+=,][\p{L}\p{N}_.:/@#%+=,-]*$/u.test(word)) return word;
  return `"${word.replace(/["\\]/g, "\\$&")}"`;
}

/** With commas between the thousands. */
export function grouped(count: number | bigint): string {
  return count.toLocaleString("en-US");
}

export function plural(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}
