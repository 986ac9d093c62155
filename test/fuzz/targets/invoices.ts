import assert from "node:assert/strict";
import { bech32 } from "@scure/base";
import { curve } from "../../../src/bitcoin/curve.js";
import { looksLikeInvoice } from "../../../src/wire/invoice/find-invoice.js";
import { signedDigest } from "../../../src/wire/invoice/layout.js";
import { readInvoice } from "../../../src/wire/invoice/read-invoice.js";
import { writeInvoice } from "../../../src/wire/invoice/write-invoice.js";
import { PRIVATE_KEY, PUBLIC_KEY } from "../keys.js";
import { isAccepted } from "../oracle.js";
import { textOf, type Target } from "../target.js";

/** Our writer leaves out fallbacks and unknown fields, and signs with a key of its own. */
const termsOf = (invoice) => ({ ...invoice, text: "", payeeKey: "", fallbacks: [] });

function check(text: string): boolean {
  const invoice = readInvoice(text);
  const isLookalike = looksLikeInvoice(text);
  if (!invoice.ok) return isAccepted(invoice, text);
  assert(isLookalike, "pay would take this invoice for something else");
  assert.deepEqual(readInvoice(invoice.value.text), invoice);
  const rewritten = readInvoice(writeInvoice(invoice.value, PRIVATE_KEY));
  assert.deepEqual(termsOf(rewritten.value), termsOf(invoice.value));
  assert.equal(rewritten.value.payeeKey, PUBLIC_KEY);
  return true;
}

/** The input is a heading, a space, and then one word of five bits in each byte. */
function partsOf(input: Buffer): { heading: string; words: number[] } {
  const end = input.indexOf(" ");
  const letters = input.toString("latin1", 0, Math.max(0, end)).replace(/[^a-z\d]/g, "");
  return { heading: letters || "ln", words: [...input.subarray(end + 1)].map((byte) => byte & 31) };
}

export const target: Target = {
  pasted: (input) => check(textOf(input)),

  withChecksum(input) {
    const { heading, words } = partsOf(input);
    return check(bech32.encode(heading, words, false));
  },

  signed(input) {
    const { heading, words } = partsOf(input);
    const signature = curve().signRecoverable(signedDigest(heading, words), PRIVATE_KEY);
    const text = bech32.encode(heading, [...words, ...bech32.toWords(signature)], false);
    const invoice = readInvoice(text);
    if (invoice.ok) assert.equal(invoice.value.payeeKey, PUBLIC_KEY);
    return check(text);
  },
};
