// Bech32 carries words of five bits. BOLT 11 puts bytes, numbers and sets of bits into them.
import assert from "node:assert/strict";
import { encodings } from "../../base/encodings.js";

export type Words = readonly number[];

const WORD_BITS = 5;
const WORD_VALUES = 2 ** WORD_BITS;

export function wordsOfBytes(bytes: Uint8Array): Words {
  return encodings().bech32.toWords(bytes);
}

/** Fills the last byte with zero bits. The library refuses words that do not end on a byte. */
export function paddedBytesOf(words: Words): Uint8Array {
  const bytes = Buffer.allocUnsafe(Math.ceil((words.length * WORD_BITS) / 8));
  let [length, pending, pendingBits] = [0, 0, 0];
  for (const word of words) {
    pending = (pending << WORD_BITS) | word;
    pendingBits += WORD_BITS;
    if (pendingBits >= 8) {
      pendingBits -= 8;
      bytes[length++] = pending >> pendingBits;
    }
  }
  if (pendingBits > 0) bytes[length] = pending << (8 - pendingBits);
  return bytes;
}

/** Drops the bits after the last whole byte. */
export function bytesOf(words: Words): Uint8Array {
  return paddedBytesOf(words).subarray(0, Math.floor((words.length * WORD_BITS) / 8));
}

/** In as few words as will do. */
export function wordsOfNumber(value: number, lengthMin = 0): Words {
  assert(Number.isSafeInteger(value) && value >= 0, "an invoice holds whole numbers only");
  const words: number[] = [];
  let rest = value;
  while (rest > 0 || words.length < lengthMin) {
    words.unshift(rest % WORD_VALUES);
    rest = Math.floor(rest / WORD_VALUES);
  }
  return words;
}

/** A number above `Number.MAX_SAFE_INTEGER` reads as that. */
export function numberOf(words: Words): number {
  const value = words.reduce((sum, word) => sum * WORD_VALUES + word, 0);
  return Math.min(value, Number.MAX_SAFE_INTEGER);
}

export function wordsOfBits(bits: readonly number[]): Words {
  const words = new Array<number>(Math.ceil((Math.max(-1, ...bits) + 1) / WORD_BITS)).fill(0);
  for (const bit of bits) words[Math.floor(bit / WORD_BITS)]! |= 1 << (bit % WORD_BITS);
  return words.reverse();
}

export function bitsOf(words: Words): number[] {
  const bits: number[] = [];
  for (const [position, word] of words.toReversed().entries()) {
    for (let bit = 0; bit < WORD_BITS; bit++) {
      if (word & (1 << bit)) bits.push(position * WORD_BITS + bit);
    }
  }
  return bits;
}
