// BOLT 4's return packet, which only the payer can read. It has no attribution data.
import { timingSafeEqual } from "node:crypto";
import { concatBytes, fromHex, toHex, type Hex } from "../../base/bytes.js";
import { decode, encode } from "../codec/codec.js";
import { record, sizedBytes } from "../codec/fields.js";
import { decodeFailure, encodeFailure, type Failure } from "./failure-message.js";
import { authenticate, HMAC_BYTES, streamCipher } from "./primitives.js";

// Messages are padded to one length, so that the hops on the way back cannot tell them apart.
const PADDED_BYTES = 256;
// Every failure is unwrapped this often, as for the longest route. If we stopped at the hop that
// failed, it could time our retry, and so learn how far from the payer it is.
const READING_ROUNDS = 27;
const DUMMY_SECRET = "00".repeat(32);

const Body = record({ message: sizedBytes, padding: sizedBytes });

/** The packet as the failing hop sends it: already wrapped once. */
export function createFailure(secret: Hex, failure: Failure): Hex {
  const message = encodeFailure(failure);
  const padding = "00".repeat(Math.max(0, PADDED_BYTES - message.length));
  const body = encode(Body, { message: toHex(message), padding });
  const secretBytes = fromHex(secret);
  const packet = concatBytes(authenticate("um", secretBytes, body), body);
  return toHex(streamCipher("ammag", secretBytes)(packet));
}

/** What each forwarder does to a packet on its way back. */
export function wrapFailure(secret: Hex, packet: Hex): Hex {
  return toHex(streamCipher("ammag", fromHex(secret))(fromHex(packet)));
}

/** `position` counts from 0, the payer's peer. Undefined if no hop of the route made the packet. */
export function readFailure(
  secrets: readonly Hex[],
  packet: Hex,
): { position: number; failure: Failure } | undefined {
  let bytes = fromHex(packet);
  if (bytes.length < HMAC_BYTES) return undefined;

  let found: { position: number; body: Uint8Array } | undefined;
  for (let position = 0; position < Math.max(READING_ROUNDS, secrets.length); position++) {
    const secret = fromHex(secrets[position] ?? DUMMY_SECRET);
    bytes = streamCipher("ammag", secret)(bytes);
    const body = bytes.subarray(HMAC_BYTES);
    const hmac = authenticate("um", secret, body);
    const isAuthentic = timingSafeEqual(hmac, bytes.subarray(0, HMAC_BYTES));
    if (isAuthentic && position < secrets.length) found ??= { position, body };
  }
  if (!found) return undefined;
  const message = decode(sizedBytes, found.body);
  const failure: Failure = message.ok ? decodeFailure(fromHex(message.value)) : { code: "unknown" };
  return { position: found.position, failure };
}
