// Any message, signed with a node's own key, in the form that lnd, Eclair and Core Lightning share.
import { concatBytes, toHex, utf8 } from "../base/bytes.js";
import { curve } from "../bitcoin/curve.js";
import { doubleSha256 } from "../bitcoin/hash.js";
import type { NodeKey } from "../bitcoin/ids.js";

/** The first byte is the recovery id, plus this. Eclair also takes it without. */
const HEADER = 31;

/** The prefix keeps such a signature from passing for one on gossip, an invoice or a statement. */
const digestOf = (message: Uint8Array): Uint8Array =>
  doubleSha256(concatBytes(utf8("Lightning Signed Message:"), message));

export function signNodeMessage(message: Uint8Array, privateKey: Uint8Array): Uint8Array {
  const recoverable = curve().signRecoverable(digestOf(message), privateKey);
  return concatBytes(Uint8Array.of(HEADER + recoverable.at(-1)!), recoverable.subarray(0, -1));
}

/** Nearly any signature gives some key, so the caller must compare it with the one that it expects. */
export function signerOfNodeMessage(
  message: Uint8Array,
  signature: Uint8Array,
): NodeKey | undefined {
  const [header = 0] = signature;
  const recoveryId = Uint8Array.of(header >= HEADER ? header - HEADER : header);
  const key = curve().recover(digestOf(message), concatBytes(signature.subarray(1), recoveryId));
  return key && toHex(key);
}
