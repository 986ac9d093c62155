import { fromHex, type Hex } from "../../base/bytes.js";
import { curve } from "../../bitcoin/curve.js";
import type { Codec } from "../codec/codec.js";
import {
  bytes32,
  checked,
  fixedBytes,
  list,
  publicKey,
  record,
  remainingBytes,
  reversedHash,
  signature,
  sizedBytes,
} from "../codec/fields.js";
import { amount, clampedAmount, satAmount, u16, u32, u64Counter, u8 } from "../codec/numbers.js";
import { recordWithTlvs } from "../codec/tlv.js";
import { ONION_BYTES } from "../onion/packet.js";
import { shortChannelId } from "../short-channel-id.js";
import { HTLCS_MAX } from "./iou-messages.js";

/** In a warning or an error: it is about no one channel. */
export const ALL_CHANNELS: Hex = "00".repeat(32);
/** What is left of a message's 65,535 bytes after its type, the channel and the text's length. */
const COMPLAINT_BYTES_MAX = 65_499;
const ROUTE_ID_BYTES = 32;

/** Bits 12 and 22: option_static_remotekey with option_anchors. */
export const ANCHORS_CHANNEL_TYPE: Hex = "401000";
/** Fills the onion's place in an HTLC that travels by its route id. */
export const EMPTY_ONION: Hex = "00".repeat(ONION_BYTES);

/** Up to and including `funding_created`, it is the temporary id. */
const channelId = bytes32;
const point = checked(
  publicKey,
  (key) => curve().isPublicKey(fromHex(key)),
  "a key is not on the curve",
);
// Checked here, because the channel derives a point from the secret, which would throw for a number
// outside the curve's range.
const secret = checked(
  bytes32,
  (key) => curve().isPrivateKey(fromHex(key)),
  "a secret is not a valid key",
);

/** BOLT 1 allows any bytes here, and an error must be heard however it is spelled. */
const complaint: Codec<string> = {
  write(writer, text) {
    const bytes = new Uint8Array(COMPLAINT_BYTES_MAX);
    const { written } = new TextEncoder().encodeInto(text, bytes);
    u16.write(writer, written);
    writer.claim(written).set(bytes.subarray(0, written));
  },
  read: (reader) => reader.take(u16.read(reader)).toString("utf8"),
};

/**
 * LDK uses the same TLV type for a fee that it has kept back. That value is shorter, so any other
 * length reads as no route id.
 */
const routeId: Codec<Hex | undefined> = {
  write: (writer, id: Hex) => bytes32.write(writer, id),
  read(reader) {
    const bytes = remainingBytes.read(reader);
    return bytes.length === 2 * ROUTE_ID_BYTES ? bytes : undefined;
  },
};

const amountLimits = {
  dustLimitSat: satAmount,
  inFlightMaxMsat: clampedAmount,
  reserveSat: satAmount,
  htlcMinMsat: amount,
};
const htlcLimitsAndKeys = {
  delayBlocks: u16,
  htlcsMax: u16,
  basepoints: record({
    funding: point,
    revocation: point,
    payment: point,
    delayedPayment: point,
    htlc: point,
  }),
  firstPoint: point,
};
const openingRecords = {
  shutdownScript: { type: 0n, value: remainingBytes },
  channelType: { type: 1n, value: remainingBytes },
};

/** The closer pays the fee. Each signature is for a version with the outputs that it names. */
const simpleClose = recordWithTlvs(
  {
    channelId,
    closerScript: sizedBytes,
    closeeScript: sizedBytes,
    feeSat: satAmount,
    lockTime: u32,
  },
  {
    closerOnly: { type: 1n, value: signature },
    closeeOnly: { type: 2n, value: signature },
    both: { type: 3n, value: signature },
  },
);

/** The messages of BOLT 1 and 2 that concern a channel. */
export const lightningMessages = {
  warning: { type: 1, fields: recordWithTlvs({ channelId, text: complaint }) },
  error: { type: 17, fields: recordWithTlvs({ channelId, text: complaint }) },
  open_channel: {
    type: 32,
    fields: recordWithTlvs(
      {
        chainHash: reversedHash,
        channelId,
        fundingSat: satAmount,
        pushMsat: amount,
        ...amountLimits,
        satPerKiloWeight: u32,
        ...htlcLimitsAndKeys,
        flags: u8,
      },
      openingRecords,
    ),
  },
  accept_channel: {
    type: 33,
    fields: recordWithTlvs(
      { channelId, ...amountLimits, minimumDepth: u32, ...htlcLimitsAndKeys },
      openingRecords,
    ),
  },
  funding_created: {
    type: 34,
    fields: recordWithTlvs({ channelId, txid: reversedHash, index: u16, signature }),
  },
  funding_signed: { type: 35, fields: recordWithTlvs({ channelId, signature }) },
  channel_ready: {
    type: 36,
    fields: recordWithTlvs(
      { channelId, nextPoint: point },
      { alias: { type: 1n, value: shortChannelId } },
    ),
  },
  shutdown: { type: 38, fields: recordWithTlvs({ channelId, script: sizedBytes }) },
  closing_signed: {
    type: 39,
    fields: recordWithTlvs(
      { channelId, feeSat: satAmount, signature },
      { feeRange: { type: 1n, value: record({ minSat: satAmount, maxSat: satAmount }) } },
    ),
  },
  closing_complete: { type: 40, fields: simpleClose },
  closing_sig: { type: 41, fields: simpleClose },
  update_add_htlc: {
    type: 128,
    fields: recordWithTlvs(
      {
        channelId,
        id: u64Counter,
        amountMsat: amount,
        hash: bytes32,
        expiryHeight: u32,
        onion: fixedBytes(ONION_BYTES),
      },
      {
        // Any bytes, since a payer can choose them. If we hung up, the peer would send them again on
        // each connection, until it closed the channel. The HTLC is failed back instead.
        pathKey: { type: 0n, value: remainingBytes },
        routeId: { type: 65_537n, value: routeId },
      },
    ),
  },
  update_fulfill_htlc: {
    type: 130,
    fields: recordWithTlvs({ channelId, htlcId: u64Counter, preimage: bytes32 }),
  },
  update_fail_htlc: {
    type: 131,
    fields: recordWithTlvs({ channelId, htlcId: u64Counter, failure: sizedBytes }),
  },
  commitment_signed: {
    type: 132,
    fields: recordWithTlvs(
      { channelId, signature, htlcSignatures: list(signature, 2 * HTLCS_MAX, u16) },
      { fundingTxid: { type: 1n, value: reversedHash } },
    ),
  },
  revoke_and_ack: { type: 133, fields: recordWithTlvs({ channelId, secret, nextPoint: point }) },
  update_fee: { type: 134, fields: recordWithTlvs({ channelId, satPerKiloWeight: u32 }) },
  update_fail_malformed_htlc: {
    type: 135,
    fields: recordWithTlvs({ channelId, htlcId: u64Counter, onionHash: bytes32, code: u16 }),
  },
  channel_reestablish: {
    type: 136,
    fields: recordWithTlvs({
      channelId,
      nextCommitmentNumber: u64Counter,
      nextRevocationNumber: u64Counter,
      /** All zeroes before the first revocation. */
      yourLastSecret: bytes32,
      myPoint: point,
    }),
  },
} as const;
