// Enough of a commitment to build its transaction again.
import * as v from "valibot";
import { bytes, msatAmount, number, paymentHash, side, txid, type Stored } from "./fields.js";

export const CommittedHtlc = v.object({
  offeredBy: side,
  id: number,
  amountMsat: msatAmount,
  hash: paymentHash,
  expiryHeight: number,
  /** Absent if it is too small to have an output. */
  outputIndex: v.optional(number),
});
export type CommittedHtlc = Stored<typeof CommittedHtlc>;

export const Commitment = v.object({
  number,
  /** Its owner's per-commitment point. */
  point: bytes,
  txid,
  /** Without the HTLCs, and before the fee. */
  ourMsat: msatAmount,
  theirMsat: msatAmount,
  satPerKiloWeight: number,
  htlcs: v.array(CommittedHtlc),
});
export type Commitment = Stored<typeof Commitment>;

/** With the signatures of the side that does not own it. */
export const SignedCommitment = v.object({
  ...Commitment.entries,
  signature: bytes,
  /** In the order of the outputs. */
  htlcSignatures: v.array(bytes),
});
export type SignedCommitment = Stored<typeof SignedCommitment>;

/** What the peer's `revoke_and_ack`s have brought. */
export const Revocations = v.object({
  remoteSecrets: v.array(v.object({ commitmentNumber: number, secret: bytes })),
  /** For the commitment after `remoteCommit`. The first comes with `channel_ready`. */
  remoteNextPoint: v.optional(bytes),
});
