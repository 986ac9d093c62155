import { toHex, type Hex } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { curve, hasHighS } from "../../bitcoin/curve.js";
import { encodings } from "../../base/encodings.js";
import { findInvoice } from "./find-invoice.js";
import { readHeading } from "./heading.js";
import type { Invoice } from "./invoice.js";
import { SIGNATURE_WORDS, signedDigest, TAGS, TIMESTAMP_WORDS } from "./layout.js";
import { firstField, readTerms, splitFields } from "./read-fields.js";
import { COPY_AGAIN, refuseAsInvalid } from "./refusals.js";
import { bytesOf, numberOf, type Words } from "./words.js";

/**
 * Reads a pasted invoice and checks its signature. A refusal repeats none of it. Whether it has
 * expired, or is for our chain, is for the caller to judge.
 */
export function readInvoice(typed: string): Result<Invoice> {
  const found = findInvoice(typed);
  if (!found.ok) return found;
  const decoded = decodeBech32(found.value);
  if (!decoded.ok) return decoded;
  const { prefix: headingText, words } = decoded.value;

  const heading = readHeading(headingText);
  if (!heading.ok) return heading;
  if (words.length < TIMESTAMP_WORDS + SIGNATURE_WORDS) {
    return refuseAsInvalid("it is too short to hold a signature");
  }
  const signed = words.slice(0, -SIGNATURE_WORDS);
  const fields = splitFields(signed.slice(TIMESTAMP_WORDS));
  if (!fields.ok) return fields;
  const terms = readTerms(fields.value, heading.value.prefix);
  if (!terms.ok) return terms;

  const digest = signedDigest(headingText, signed);
  const signature = bytesOf(words.slice(-SIGNATURE_WORDS));
  const statedKey = firstField(fields.value, TAGS.payeeKey);
  const payeeKey = statedKey
    ? verifyPayee(digest, signature, bytesOf(statedKey))
    : recoverPayee(digest, signature);
  if (!payeeKey.ok) return payeeKey;

  return ok({
    ...heading.value,
    timestamp: numberOf(signed.slice(0, TIMESTAMP_WORDS)),
    payeeKey: payeeKey.value,
    ...terms.value,
    text: found.value.toLowerCase(),
  });
}

function decodeBech32(text: string): Result<{ prefix: string; words: Words }> {
  if (/[^a-zA-Z\d]/.test(text)) {
    return refuse(`The invoice holds a character that is no letter or digit. ${COPY_AGAIN}`);
  }
  if (/[a-z]/.test(text) && /[A-Z]/.test(text)) {
    return refuse(`The invoice mixes capitals and small letters, so it was changed. ${COPY_AGAIN}`);
  }
  const decoded = encodings().bech32.decodeUnsafe(text, false);
  if (decoded) return ok(decoded);
  return refuse(`The invoice is cut off or mistyped: its checksum does not match. ${COPY_AGAIN}`);
}

function verifyPayee(digest: Uint8Array, recoverable: Uint8Array, key: Uint8Array): Result<Hex> {
  const signature = recoverable.subarray(0, -1);
  if (curve().verify(digest, signature, key)) return ok(toHex(key));
  return refuseAsInvalid(
    hasHighS(signature)
      ? "it states the payee's key, and so its signature may not have a high S"
      : "its signature is not that of the payee it states",
  );
}

/**
 * Recovers the payee's key from the signature, which BOLT 11 allows a high S here. A tampered
 * invoice yields some other key, which nobody holds.
 */
function recoverPayee(digest: Uint8Array, recoverable: Uint8Array): Result<Hex> {
  const key = curve().recover(digest, recoverable);
  return key ? ok(toHex(key)) : refuseAsInvalid("no key can be recovered from its signature");
}
