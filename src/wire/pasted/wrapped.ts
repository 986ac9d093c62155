// Puts together what a mail program or a narrow window has broken over lines. A piece is added
// only to something that is not whole yet, so the next command or answer is never taken for one.
import { readAddress } from "../../bitcoin/address.js";
import { encodings } from "../../base/encodings.js";
import { isWholePsbt, PSBT_START } from "../../bitcoin/psbt.js";
import { isWholeSignature } from "../../bitcoin/signed-message.js";
import { readOffer } from "../bolt12/read-offer.js";
import { parseUrl } from "../urls.js";
import { isBitcoinUri } from "./bitcoin-uri.js";
import { unwrapPasted } from "./unwrap.js";

interface Breakable {
  readonly start: RegExp;
  isWhole(text: string): boolean;
  /** A piece that can only be more of it, though it seems whole. */
  readonly goesOnWith?: RegExp;
  /** Unless it is whole it is refused, so it may as well be refused once, with all its pieces. */
  readonly isUselessInPart?: boolean;
}

/** Longer than any command's name. */
const LONG_PIECE = /^(?!-)\S{20,}$/;
/** Letters and digits mixed, as in no command, amount or confirmation. */
const LAST_PIECE = /^(?=.*\d)(?=.*[a-z])[a-z\d+/=]{6,}$/i;
const URI_PIECE = /^(?!-).*[&=%]/;
const FRESH_START =
  /^(ln(bc|tb)\w*1|lno1|cHNidP8|70736274ff|(amiko(pay|link)|bitcoin|lightning):)/i;
const MAIL_QUOTING = /^[\s>]+/;
/** Beyond this, checking after each piece would take quadratic time. */
const CHECKED_CHARACTERS_MAX = 1_024;

const BECH32_WITHIN = /(?:^|[:=/])(ln(?:bc|tb|url)[a-z\d]*)/i;
function holdsWholeBech32(text: string): boolean {
  const [, found = ""] = BECH32_WITHIN.exec(text) ?? [];
  return encodings().bech32.decodeUnsafe(found, false) !== undefined;
}

/** In BOLT 12, a + says that more follows. */
const isJointed = (piece: string): boolean => /^[a-z\d]+\+$/i.test(piece);

const BREAKABLES: readonly Breakable[] = [
  { start: BECH32_WITHIN, isWhole: holdsWholeBech32, isUselessInPart: true },
  // BOLT 12 has no checksum, and an offer that is cut between two of its fields may be valid.
  {
    start: /(?:^|^lightning:|[?&]lno=)lno1/i,
    isWhole: (text) => readOffer(text).ok,
    goesOnWith: /^\+?(?!ln|bc1|tb1)[ac-hj-np-z02-9]{20,}\+?$/i,
    isUselessInPart: true,
  },
  { start: /^(lightning:)?ln[ir]1/i, isWhole: () => false, isUselessInPart: true },
  {
    start: /^amiko(pay|link):.*#/i,
    isWhole: (text) => parseUrl(text, "amikopay").ok || parseUrl(text, "amikolink").ok,
    isUselessInPart: true,
  },
  { start: PSBT_START, isWhole: isWholePsbt, isUselessInPart: true },
  {
    start: /^0[23][\da-f]{18}/i,
    isWhole: (text) => /^[\da-f]{66}(@.+:\d{4,5})?$/i.test(text),
  },
  { start: /^(bc|tb|bcrt)1/i, isWhole: (text) => readAddress(text) !== undefined },
  { start: /^([G-K]|smp|ful|A[UVk])[a-zA-Z\d+/]{15}/, isWhole: isWholeSignature },
];

function kindOf(text: string): Breakable | undefined {
  const bare = unwrapPasted(text);
  return BREAKABLES.find(({ start }) => start.test(bare));
}

/** A node's key is whole, unless its host follows. */
const endsBefore = (kind: Breakable, text: string, next = ""): boolean =>
  !/^@.*[.:]/.test(next) && !kind.goesOnWith?.test(next) && kind.isWhole(unwrapPasted(text));

/** A piece may look like the end of an invoice, or like base64, but not like the start of a thing. */
function startsAnew(piece: string): boolean {
  return FRESH_START.test(piece) || readAddress(piece) !== undefined;
}

/** How many of the words that follow are the rest of the first. */
export function countPieces(first: string, following: readonly string[]): number {
  let text = first;
  let count = 0;
  // A URI has no end that could be told, so it takes whatever can only be more of it.
  if (isBitcoinUri(first)) {
    for (const piece of following) {
      const isMore = (LONG_PIECE.test(piece) || URI_PIECE.test(piece)) && !startsAnew(piece);
      if (!isMore && !/[?&](lightning|lno|bc|tb|bcrt)=$/i.test(text)) break;
      text += piece;
      count++;
    }
  }
  const kind = kindOf(text);
  if (!kind || endsBefore(kind, text, following[count])) return count;

  const certain = count;
  for (const piece of following.slice(count)) {
    if (startsAnew(piece)) break;
    const next = following[count + 1] ?? "";
    const isLong = LONG_PIECE.test(piece) || isJointed(piece);
    const isMidway = isLong && LONG_PIECE.test(next) && text.length > CHECKED_CHARACTERS_MAX;
    text += piece;
    if (!isMidway && endsBefore(kind, text, next)) return count + 1;
    if (isLong || (count > 0 && LAST_PIECE.test(piece))) count++;
    if (!isLong) break;
  }
  return kind.isUselessInPart ? count : certain;
}

const lastWordOf = (line: string): string => line.trimEnd().split(/\s/).at(-1) ?? "";

function mayGoOn(line: string): boolean {
  const word = lastWordOf(line);
  const kind = kindOf(word);
  return isBitcoinUri(word) || (kind !== undefined && !endsBefore(kind, word));
}

interface Unwrapped {
  readonly line: string;
  /** How many of the following lines are in it. */
  readonly taken: number;
  /** A line that has not come yet could be more of it. */
  readonly isOpen: boolean;
}

/** Makes one line of that at the position and of those that go on with it. */
export function takeWrapped(lines: readonly string[], position: number): Unwrapped {
  const first = lines[position] ?? "";
  const start = lastWordOf(first);
  if (!isBitcoinUri(start) && !kindOf(start)) return { line: first, taken: 0, isOpen: false };
  const pieces: { text: string; word: string; taken: number }[] = [];
  let taken = 0;
  let hasSeenEnd = false;
  for (const line of linesFrom(lines, position + 1)) {
    taken++;
    const text = line.replace(MAIL_QUOTING, "").trimEnd();
    // Some terminals make two line ends of a CRLF.
    if (text === "") continue;
    const [word = ""] = text.split(/\s/, 1);
    pieces.push({ text, word, taken });
    // The last piece may have more words behind it.
    hasSeenEnd =
      word !== text || !(LONG_PIECE.test(word) || URI_PIECE.test(word) || isJointed(word));
    if (hasSeenEnd) break;
  }
  const words = pieces.map(({ word }) => word);
  const joined = pieces.slice(0, countPieces(start, words));
  const last = joined.at(-1);
  const line = last ? first.trimEnd() + joined.map(({ text }) => text).join("") : first;
  return { line, taken: last?.taken ?? 0, isOpen: !hasSeenEnd && mayGoOn(line) };
}

/** The lines from a position on, without copying them. */
function* linesFrom(lines: readonly string[], start: number): Iterable<string> {
  for (let index = start; index < lines.length; index++) yield lines[index] ?? "";
}
