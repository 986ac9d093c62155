import type { Hex } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";
import type { Msat } from "../../bitcoin/amount.js";
import { decode, encode, Malformed, type Codec } from "../codec/codec.js";
import { bytes32, record, remainingBytes } from "../codec/fields.js";
import { recordWithTlvs } from "../codec/tlv.js";
import { truncatedAmount, truncatedU32 } from "../codec/truncated.js";
import { shortChannelId, type ShortChannelId } from "../short-channel-id.js";

/** What the payer tells one hop. */
export interface HopPayload {
  /** The amount of the HTLC that this hop is to offer or, at the last hop, to receive. */
  readonly amountMsat: Msat;
  readonly expiryHeight: number;
  /** For a forwarder: the channel to go on by. */
  readonly shortChannelId?: ShortChannelId;
  /** For the payee: the invoice's secret, and the sum of all the payment's parts. */
  readonly payment?: { readonly secret: Hex; readonly totalMsat: Msat };
  readonly metadata?: Hex;
  /** For a trampoline, or for a payee by way of one: see trampoline.ts. */
  readonly trampolineOnion?: Hex;
  readonly keysendPreimage?: Hex;
}

/** A field that is declared only so that its refusal can say what it is. */
function unsupported(feature: string, field: string): Codec<undefined> {
  return {
    write: () => undefined,
    read() {
      throw new Malformed(`it needs ${feature} (${field}), which is not supported`);
    },
  };
}

/** wire/blinding/payload.ts reads a payload that has it in its proper place. */
function blindedOnly(field: string): Codec<undefined> {
  return {
    write: () => undefined,
    read() {
      throw new Malformed(`it misuses route blinding (${field})`);
    },
  };
}

const Payload = recordWithTlvs(
  {},
  {
    amountMsat: { type: 2n, value: truncatedAmount },
    expiryHeight: { type: 4n, value: truncatedU32 },
    shortChannelId: { type: 6n, value: shortChannelId },
    payment: { type: 8n, value: record({ secret: bytes32, totalMsat: truncatedAmount }) },
    blindedData: { type: 10n, value: blindedOnly("encrypted_recipient_data") },
    pathKey: { type: 12n, value: blindedOnly("current_path_key") },
    metadata: { type: 16n, value: remainingBytes },
    blindedTotal: { type: 18n, value: blindedOnly("total_amount_msat") },
    // BOLT 4 has none of these three. They are the numbers that other implementations use.
    draftTrampoline: { type: 20n, value: unsupported("the draft BOLT's trampoline", "type 20") },
    trampolineOnion: { type: 66_100n, value: remainingBytes },
    keysendPreimage: { type: 5_482_373_484n, value: bytes32 },
  },
);

export function encodePayload(payload: HopPayload): Uint8Array {
  return encode(Payload, payload);
}

/** Whether the fields suit a forwarder or a payee is for the caller to judge. */
export function decodePayload(bytes: Uint8Array): Result<HopPayload> {
  const decoded = decode(Payload, bytes);
  if (!decoded.ok) return decoded;
  const { amountMsat, expiryHeight } = decoded.value;
  if (amountMsat === undefined) return refuse("it has no amount (amt_to_forward)");
  if (expiryHeight === undefined) return refuse("it has no expiry (outgoing_cltv_value)");
  return ok({ ...decoded.value, amountMsat, expiryHeight });
}
