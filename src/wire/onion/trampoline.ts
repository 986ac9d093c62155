// The onion inside an onion, which names nodes and leaves the routes between them to those nodes.
// No BOLT has it yet. The numbers and the layout are those that Eclair and Electrum have deployed.
import type { Hex } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";
import type { Msat } from "../../bitcoin/amount.js";
import { decode, encode } from "../codec/codec.js";
import {
  bytes32,
  list,
  publicKey,
  record,
  remainingBytes,
  remainingItems,
} from "../codec/fields.js";
import { u8 } from "../codec/numbers.js";
import { recordWithTlvs } from "../codec/tlv.js";
import { truncatedAmount, truncatedU32 } from "../codec/truncated.js";
import { featuresOf } from "../features.js";
import type { Invoice } from "../invoice/invoice.js";
import { hintHop } from "../invoice/layout.js";
import { buildOnion, framesNeeded } from "./packet.js";
import type { HopPayload } from "./payload.js";

/** What the payer tells one trampoline, or the payee. */
export interface TrampolinePayload extends Pick<
  HopPayload,
  "payment" | "metadata" | "keysendPreimage"
> {
  /** What the next node is to get, over all parts. For the payee: what it gets itself. */
  readonly amountMsat: Msat;
  readonly expiryHeight: number;
  /** For a trampoline: the next one, or the payee. */
  readonly nextKey?: Hex;
  /** With these two the next node is a plain payee, and `payment` has its invoice's secret. */
  readonly invoiceFeatures?: Hex;
  readonly hints?: Invoice["hints"];
}

export interface TrampolineHop {
  readonly key: Hex;
  readonly payload: TrampolinePayload;
}

/** No more fit in an onion. */
const HINT_HOPS_MAX = 25;

const Payload = recordWithTlvs(
  {},
  {
    amountMsat: { type: 2n, value: truncatedAmount },
    expiryHeight: { type: 4n, value: truncatedU32 },
    payment: { type: 8n, value: record({ secret: bytes32, totalMsat: truncatedAmount }) },
    metadata: { type: 16n, value: remainingBytes },
    invoiceFeatures: { type: 66_097n, value: remainingBytes },
    nextKey: { type: 66_098n, value: publicKey },
    hints: { type: 66_099n, value: remainingItems(list(hintHop, HINT_HOPS_MAX, u8)) },
    keysendPreimage: { type: 5_482_373_484n, value: bytes32 },
  },
);

export const encodeTrampolinePayload = (payload: TrampolinePayload): Uint8Array =>
  encode(Payload, payload);

export function decodeTrampolinePayload(bytes: Uint8Array): Result<TrampolinePayload> {
  const decoded = decode(Payload, bytes);
  if (!decoded.ok) return decoded;
  const { amountMsat, expiryHeight } = decoded.value;
  if (amountMsat === undefined) return refuse("it has no amount (amt_to_forward)");
  if (expiryHeight === undefined) return refuse("it has no expiry (outgoing_cltv_value)");
  return ok({ ...decoded.value, amountMsat, expiryHeight });
}

/** Electrum reads this field as a number of exactly 8 bytes. */
export const invoiceFeaturesField = (bits: readonly number[]): Hex =>
  featuresOf(bits.filter((bit) => bit < 64)).padStart(16, "0");

/** It is as long as its payloads, with no padding, so that it leaves room for a long route. */
export function buildTrampolineOnion(
  hops: readonly TrampolineHop[],
  sessionKey: Hex,
  hash: Hex,
): Result<Hex> {
  const encoded = hops.map(({ key, payload }) => ({
    key,
    payload: encodeTrampolinePayload(payload),
  }));
  const built = buildOnion(encoded, sessionKey, hash, framesNeeded(encoded));
  return built.ok ? ok(built.value.onion) : built;
}
