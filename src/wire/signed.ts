import { fromHex, toHex, utf8, type Hex } from "../base/bytes.js";
import { curve } from "../bitcoin/curve.js";
import { sha256 } from "../bitcoin/hash.js";
import { encode, type Codec } from "./codec/codec.js";
import { bytes32, record, text } from "./codec/fields.js";
import { amount, counter } from "./codec/numbers.js";
import { iouClosing, iouStatement, iouTerms } from "./messages/iou-messages.js";
import { name } from "./messages/common.js";
import { run, runId } from "./messages/link-messages.js";
import { RECEIPT_BYTES_MAX } from "./messages/pay-messages.js";

interface Signable<T> {
  sign(value: T, privateKey: Uint8Array): Hex;
  verify(value: T, signature: Hex, publicKey: Hex): boolean;
}

// The node's key signs all of these. The tag keeps a signature on one kind from passing as another.
function signable<T>(tag: string, codec: Codec<T>): Signable<T> {
  const tagHash = sha256(utf8(`amikopay/${tag}`));
  const digest = (value: T): Uint8Array => sha256(tagHash, encode(codec, value));
  return {
    sign: (value, privateKey) => toHex(curve().sign(digest(value), privateKey)),
    verify: (value, signature, publicKey) =>
      curve().verify(digest(value), fromHex(signature), fromHex(publicKey)),
  };
}

export const signedStatement = signable(
  "statement",
  record({ terms: iouTerms, statement: iouStatement }),
);

export const signedClosing = signable(
  "closing",
  record({ terms: iouTerms, closingStatement: iouClosing }),
);

export const signedAnnouncement = signable("announcement", record({ name, number: counter }));

/**
 * A node's signed statement that this run of it was alive when another run called: two copies of it
 * are running.
 */
export const signedOverlap = signable("overlap", record({ run, callerRunId: runId }));

/** A meeting point's signed statement that the payee's half of a route reached it. */
export const signedArrival = signable("arrival", record({ routeId: bytes32, name }));

/** The payee's signed statement that the preimage of this hash proves payment of this request. */
export const signedAttempt = signable(
  "attempt",
  record({ requestId: name, amountMsat: amount, receipt: text(RECEIPT_BYTES_MAX), hash: bytes32 }),
);
