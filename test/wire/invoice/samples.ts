import { bech32 } from "@scure/base";
import { fromHex, toHex, utf8 } from "../../../src/base/bytes.js";
import { curve } from "../../../src/bitcoin/curve.js";
import { sha256 } from "../../../src/bitcoin/hash.js";
import { signedDigest, TAGS } from "../../../src/wire/invoice/layout.js";
import { writeInvoice } from "../../../src/wire/invoice/write-invoice.js";

export const privateKey = sha256(utf8("payee"));
export const payeeKey = toHex(curve().publicKey(privateKey));

export const FIELDS = {
  prefix: "bcrt",
  amountMsat: 21_000n,
  timestamp: 1_700_000_000,
  hash: "aa".repeat(32),
  secret: "bb".repeat(32),
  description: "tea",
  expirySeconds: 600,
  finalBlocks: 40,
  hints: [],
  features: [8, 14, 17],
};

export const invoiceWith = (changes = {}) => writeInvoice({ ...FIELDS, ...changes }, privateKey);

export const field = (tag, words) => [tag, words.length >> 5, words.length & 31, ...words];
export const bytesField = (tag, hex) => field(tag, bech32.toWords(fromHex(hex)));

export const HASH = bytesField(TAGS.hash, FIELDS.hash);
export const SECRET = bytesField(TAGS.secret, FIELDS.secret);
export const DESCRIPTION = bytesField(TAGS.description, toHex(utf8(FIELDS.description)));
export const REQUIRED = [HASH, SECRET, DESCRIPTION];

/** An invoice with a good checksum and signature over fields that our writer would not make. */
export function signedInvoice(
  fields,
  { heading = "lnbcrt", alter = (signature) => signature } = {},
) {
  const words = [...Array(7).fill(1), ...fields.flat()];
  const signature = curve().signRecoverable(signedDigest(heading, words), privateKey);
  return bech32.encode(heading, [...words, ...bech32.toWords(alter(signature))], false);
}
