// What a payer sends to an offer's payee: the offer, what it wants of it, and a signature.
import { toHex, type Hex } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { curve } from "../../bitcoin/curve.js";
import type { Decoded } from "../codec/codec.js";
import { recordWithTlvs } from "../codec/tlv.js";
import { REQUEST_FIELDS, SIGNATURE_FIELD } from "./fields.js";
import { unknownRequiredBit, type Offer, type OfferFields } from "./offer.js";
import {
  merged,
  readStream,
  recordsOf,
  REQUEST_TYPES,
  SIGNATURE_TYPES,
  type Stream,
  type TlvRecord,
} from "./records.js";
import { isSignedBy, withSignature } from "./signature.js";

/** Its field in an onion message. */
export const INVOICE_REQUEST_TYPE = 64n;

const Fields = recordWithTlvs({}, { ...REQUEST_FIELDS, ...SIGNATURE_FIELD });
type RequestFields = Decoded<typeof Fields>;

export type InvoiceRequest = Stream<RequestFields> & {
  readonly payerKey: Hex;
  readonly signature: Hex;
};

export type Bip353Name = NonNullable<RequestFields["bip353Name"]>;

export type RequestWish = Omit<RequestFields, keyof OfferFields | "payerKey" | "signature"> & {
  /** Unpredictable, and new for each request. */
  readonly payerMetadata: Hex;
};

export function writeInvoiceRequest(
  offer: Pick<Offer, "records">,
  wish: RequestWish,
  payerPrivateKey: Uint8Array,
): TlvRecord[] {
  const payerKey = toHex(curve().publicKey(payerPrivateKey));
  const records = merged(offer.records, recordsOf(Fields, { ...wish, payerKey }));
  return withSignature("invoice_request", records, payerPrivateKey);
}

/** It leaves the signature to `isSignedByPayer`, which costs far more. */
export function readInvoiceRequest(bytes: Hex): Result<InvoiceRequest> {
  const stream = readStream(Fields, bytes, [...REQUEST_TYPES, ...SIGNATURE_TYPES]);
  if (!stream.ok) return stream;
  const { payerKey, payerMetadata, signature, requestFeatures } = stream.value;
  if (!payerKey || payerMetadata === undefined || !signature)
    return refuse("it lacks the payer's key, metadata or signature");
  const bit = unknownRequiredBit(requestFeatures);
  if (bit !== undefined) return refuse(`it requires feature ${bit}`);
  return ok({ ...stream.value, payerKey, signature });
}

export const isSignedByPayer = (request: InvoiceRequest): boolean =>
  isSignedBy("invoice_request", request, request.payerKey);
