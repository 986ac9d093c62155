// BOLT 4's failure codes, and the data that follows each.
import type { Hex } from "../../base/bytes.js";
import { ZERO_MSAT, type Msat } from "../../bitcoin/amount.js";
import { decode, encode, type Codec } from "../codec/codec.js";
import { bytes32, fixedBytes, record, sizedBytes } from "../codec/fields.js";
import { amount, u16, u32 } from "../codec/numbers.js";

export interface Failure {
  readonly code: FailureCode | "unknown";
  /** The raw code, when it was read. Its flags hold even if the code is unknown. */
  readonly number?: number;
  readonly amountMsat?: Msat;
  /** The payee's block height, or the expiry that was refused. */
  readonly height?: number;
  readonly onionHash?: Hex;
  /** A `channel_update` as it came, unchecked. It may be empty. */
  readonly update?: Hex;
}

export interface FailureFlags {
  readonly isBadOnion: boolean;
  readonly isPermanent: boolean;
  readonly isNode: boolean;
  readonly hasUpdate: boolean;
}

const BADONION = 0x8000;
const PERM = 0x4000;
const NODE = 0x2000;
const UPDATE = 0x1000;

type Details = Omit<Failure, "code" | "number">;

const update = sizedBytes;
const nothing = record({});
const badOnion = record({ onionHash: bytes32 });
const updateOnly = record({ update });
const amountAndUpdate = record({ amountMsat: amount, update });
const amountAndHeight = record({ amountMsat: amount, height: u32 });

/** Older nodes send no amount, or no height. */
const paymentDetails: Codec<Details> = {
  write: (writer, details: Required<Details>) => amountAndHeight.write(writer, details),
  read: (reader) => ({
    ...(reader.remaining > 0 && { amountMsat: amount.read(reader) }),
    ...(reader.remaining > 0 && { height: u32.read(reader) }),
  }),
};

/** The two bytes before the update are flags, of which none is defined. */
const disabledDetails: Codec<Details> = {
  write(writer, details: Required<Details>) {
    u16.write(writer, 0);
    updateOnly.write(writer, details);
  },
  read(reader) {
    u16.read(reader);
    return updateOnly.read(reader);
  },
};

/** The field at fault and its offset are optional. We send zeros, for readers that expect them. */
const payloadDetails: Codec<Details> = {
  write: (writer) => fixedBytes(3).write(writer, "000000"),
  read: () => ({}),
};

const FAILURES = {
  temporary_node_failure: [NODE | 2, nothing],
  permanent_node_failure: [PERM | NODE | 2, nothing],
  required_node_feature_missing: [PERM | NODE | 3, nothing],
  invalid_onion_version: [BADONION | PERM | 4, badOnion],
  invalid_onion_hmac: [BADONION | PERM | 5, badOnion],
  invalid_onion_key: [BADONION | PERM | 6, badOnion],
  temporary_channel_failure: [UPDATE | 7, updateOnly],
  permanent_channel_failure: [PERM | 8, nothing],
  required_channel_feature_missing: [PERM | 9, nothing],
  unknown_next_peer: [PERM | 10, nothing],
  amount_below_minimum: [UPDATE | 11, amountAndUpdate],
  fee_insufficient: [UPDATE | 12, amountAndUpdate],
  incorrect_cltv_expiry: [UPDATE | 13, record({ height: u32, update })],
  expiry_too_soon: [UPDATE | 14, updateOnly],
  incorrect_or_unknown_payment_details: [PERM | 15, paymentDetails],
  final_incorrect_cltv_expiry: [18, record({ height: u32 })],
  final_incorrect_htlc_amount: [19, record({ amountMsat: amount })],
  channel_disabled: [UPDATE | 20, disabledDetails],
  expiry_too_far: [21, nothing],
  invalid_onion_payload: [PERM | 22, payloadDetails],
  mpp_timeout: [23, nothing],
  invalid_onion_blinding: [BADONION | PERM | 24, badOnion],
  // Not in BOLT 4. Eclair and Electrum use these numbers.
  trampoline_fee_insufficient: [NODE | 51, nothing],
  trampoline_expiry_too_soon: [NODE | 52, nothing],
} satisfies Record<string, [number: number, details: Codec<Details>]>;

export type FailureCode = keyof typeof FAILURES;

export const FAILURE_CODES = Object.keys(FAILURES) as FailureCode[];

const CODES = new Map(
  Object.entries(FAILURES).map(([code, [number]]) => [number, code as FailureCode]),
);

export function failureNumber(code: FailureCode): number {
  return FAILURES[code][0];
}

export function failureCodeOf(number: number): FailureCode | "unknown" {
  return CODES.get(number) ?? "unknown";
}

function numberOf({ code, number = 0 }: Failure): number {
  return code === "unknown" ? number : failureNumber(code);
}

export function flagsOf(failure: Failure): FailureFlags {
  const number = numberOf(failure);
  return {
    isBadOnion: (number & BADONION) !== 0,
    isPermanent: (number & PERM) !== 0,
    isNode: (number & NODE) !== 0,
    hasUpdate: (number & UPDATE) !== 0,
  };
}

function detailsCodec(number: number): Codec<Details> {
  const code = CODES.get(number);
  if (code) return FAILURES[code][1];
  // BOLT 2 has us pass on a peer's `update_fail_malformed_htlc` with its hash, whatever its code.
  return number & BADONION ? badOnion : nothing;
}

const Message: Codec<Failure> = {
  write(writer, failure) {
    const {
      amountMsat = ZERO_MSAT,
      height = 0,
      onionHash = "00".repeat(32),
      update = "",
    } = failure;
    const number = numberOf(failure);
    u16.write(writer, number);
    detailsCodec(number).write(writer, { amountMsat, height, onionHash, update });
  },
  read(reader) {
    const number = u16.read(reader);
    return { code: failureCodeOf(number), number, ...detailsCodec(number).read(reader) };
  },
};

/** Data that the code calls for, and that the failure lacks, is sent as zero or as empty. */
export function encodeFailure(failure: Failure): Uint8Array {
  return encode(Message, failure);
}

export function decodeFailure(message: Uint8Array): Failure {
  const failure = decode(Message, message);
  if (failure.ok) return failure.value;
  const number = decode(u16, message);
  return number.ok ? { code: "unknown", number: number.value } : { code: "unknown" };
}
