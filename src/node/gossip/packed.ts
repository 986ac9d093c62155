import { valueOrThrow } from "../../base/errors.js";
import type { SignedGossip } from "../../wire/gossip/signatures.js";
import { decodeMessage } from "../../wire/messages/messages.js";

/**
 * A signed message, as a string with one character for each byte. There are hundreds of thousands,
 * and a byte array would cost twice the memory, or keep alive the buffer that it was cut from.
 */
export type Packed = string & { readonly form: "packed" };

export function pack(bytes: Uint8Array): Packed {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1") as Packed;
}

export const unpack = (packed: Packed): Uint8Array => Buffer.from(packed, "latin1");

export function messageIn(packed: Packed): SignedGossip {
  return valueOrThrow(decodeMessage(unpack(packed))) as SignedGossip;
}
