// What a payer tells a node inside a blinded path, and what that node works out from it.
import type { Hex } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { msat, remainderMsat, ZERO_MSAT, type Msat } from "../../bitcoin/amount.js";
import { decode, encode, type Decoded } from "../codec/codec.js";
import { publicKey, remainingBytes } from "../codec/fields.js";
import { recordWithTlvs } from "../codec/tlv.js";
import { truncatedAmount, truncatedU32 } from "../codec/truncated.js";
import type { HopData } from "./hop-data.js";

const MILLION = 1_000_000n;

const Payload = recordWithTlvs(
  {},
  {
    // The amounts and the expiry are only for the last node.
    amountMsat: { type: 2n, value: truncatedAmount },
    expiryHeight: { type: 4n, value: truncatedU32 },
    encryptedData: { type: 10n, value: remainingBytes },
    // Only for the introduction node. The others get theirs with the HTLC.
    pathKey: { type: 12n, value: publicKey },
    totalMsat: { type: 18n, value: truncatedAmount },
  },
);

export type BlindedPayload = Decoded<typeof Payload> & { readonly encryptedData: Hex };

export const encodeBlindedPayload = (payload: BlindedPayload): Uint8Array =>
  encode(Payload, payload);

/** Refuses any other field, even an odd one: a payer could tell nodes apart by which they take. */
export function decodeBlindedPayload(bytes: Uint8Array): Result<BlindedPayload> {
  const decoded = decode(Payload, bytes);
  if (!decoded.ok) return decoded;
  const { encryptedData } = decoded.value;
  if (encryptedData === undefined) return refuse("it has no blinded data");
  if (encode(Payload, decoded.value).length !== bytes.length)
    return refuse("it has a field that has no place in a blinded path");
  return ok({ ...decoded.value, encryptedData });
}

export type RelayTerms = NonNullable<HopData["relay"]>;

/** What is left for the next node after this fee, rounded up. */
export function amountAfter({ baseMsat, ppm }: RelayTerms, incomingMsat: Msat): Msat {
  const divisor = MILLION + BigInt(ppm);
  return msat((remainderMsat(incomingMsat, baseMsat) * MILLION + divisor - 1n) / divisor);
}

/** The terms of these forwarders, in the order of the path, as those of one. Fees are rounded up. */
export function termsOfPath(forwarders: readonly RelayTerms[], finalBlocks: number): RelayTerms {
  const roundedUp = (millionths: bigint): bigint => (millionths + MILLION - 1n) / MILLION;
  return forwarders.reduceRight(
    (after, { baseMsat, ppm, marginBlocks }) => ({
      baseMsat: msat(baseMsat + roundedUp(after.baseMsat * (MILLION + BigInt(ppm)))),
      ppm: after.ppm + ppm + Number(roundedUp(BigInt(after.ppm) * BigInt(ppm))),
      marginBlocks: after.marginBlocks + marginBlocks,
    }),
    { baseMsat: ZERO_MSAT, ppm: 0, marginBlocks: finalBlocks },
  );
}
