// What chat, mail and sentences put around a URL or an invoice. None of ours ends with any of these.
const OPENING = String.raw`[\s\p{Cf}\p{Quotation_Mark}\x60<>([]`;
const CLOSING = String.raw`[\s\p{Cf}\p{Quotation_Mark}\x60>)\].,;]`;
// Without the look behind, a long run of spaces within the text would take quadratic time.
const WRAPPING = new RegExp(`^${OPENING}+|(?<!${CLOSING})${CLOSING}+$`, "gu");
// The words before it, when the whole line that printed it is pasted.
const LABEL = /^[\w ()]+:\s+/;

// What a program passes has nothing to remove, and this finds out ten times as fast.
const BARE = /^\w*$/;

/** Removes a leading label, and the spaces, quotes, brackets and punctuation around the rest. */
export function unwrapPasted(typed: string): string {
  return BARE.test(typed) ? typed : typed.replace(LABEL, "").replace(WRAPPING, "");
}

/** Mail and narrow terminals break long lines. */
export function joinBrokenLines(text: string): string {
  return BARE.test(text) ? text : text.replace(/[\s\p{Cf}]/gu, "");
}
