// A BOLT 12 invoice: the payee's signed answer to one invoice request.
import type { Hex } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";
import type { Msat } from "../../bitcoin/amount.js";
import type { NodeKey, PaymentHash } from "../../bitcoin/ids.js";
import type { PaymentPath } from "../blinding/path.js";
import { recordWithTlvs } from "../codec/tlv.js";
import { bitsOf, evenBitOf, featuresOf, hasFeature } from "../features.js";
import { INVOICE_FIELDS, SIGNATURE_FIELD } from "./fields.js";
import { unknownRequiredBit } from "./offer.js";
import {
  hexOf,
  merged,
  readStream,
  recordsOf,
  recordsWithin,
  REQUEST_TYPES,
  type TlvRecord,
} from "./records.js";
import { isSignedBy, withSignature } from "./signature.js";

/** Its field in an onion message. */
export const INVOICE_TYPE = 66n;

const EXPIRY_DEFAULT_SECONDS = 7_200;

const Fields = recordWithTlvs({}, { ...INVOICE_FIELDS, ...SIGNATURE_FIELD });

/** What an invoice adds to its request. */
export interface InvoiceTerms {
  /** The preferred one first. */
  readonly paths: readonly PaymentPath[];
  readonly createdAtSeconds: number;
  readonly expirySeconds: number;
  readonly hash: PaymentHash;
  readonly amountMsat: Msat;
  readonly mayBeSplit: boolean;
  readonly payeeKey: NodeKey;
}

export interface OfferInvoice extends InvoiceTerms {
  readonly records: readonly TlvRecord[];
}

/** `privateKey` is that of `payeeKey`. */
export function writeOfferInvoice(
  request: readonly TlvRecord[],
  { paths, createdAtSeconds, mayBeSplit, ...terms }: InvoiceTerms,
  privateKey: Uint8Array,
): TlvRecord[] {
  const own = recordsOf(Fields, {
    ...terms,
    paymentPaths: paths.map(({ path }) => path),
    payInfos: paths.map(({ payInfo }) => payInfo),
    createdAtSeconds: BigInt(createdAtSeconds),
    invoiceFeatures: mayBeSplit ? featuresOf([evenBitOf("parts") + 1]) : undefined,
  });
  return withSignature("invoice", merged(recordsWithin(request, REQUEST_TYPES), own), privateKey);
}

/** Checks the signature, but not whose it is. Paths that need an unknown feature are left out. */
export function readOfferInvoice(bytes: Hex): Result<OfferInvoice> {
  const stream = readStream(Fields, bytes);
  if (!stream.ok) return stream;
  const { records, hash, amountMsat, payeeKey, createdAtSeconds, signature } = stream.value;
  const { paymentPaths = [], payInfos = [], invoiceFeatures = "" } = stream.value;
  if (!hash || amountMsat === undefined || !payeeKey || createdAtSeconds === undefined)
    return refuse("it lacks its hash, amount, key or date");

  const bit = unknownRequiredBit(invoiceFeatures, evenBitOf("parts"));
  if (bit !== undefined) return refuse(`it requires feature ${bit}, which Amiko Pay does not know`);
  if (payInfos.length !== paymentPaths.length) return refuse("it lacks the terms of a path");
  const paths = paymentPaths
    .map((path, position) => ({ path, payInfo: payInfos[position]! }))
    .filter(({ payInfo }) => unknownRequiredBit(payInfo.features) === undefined);
  if (paths.length === 0) return refuse("it has no path that can be used");
  if (!signature || !isSignedBy("invoice", { records, signature }, payeeKey))
    return refuse("its signature is wrong");

  return ok({
    ...{ records, paths, hash, amountMsat, payeeKey },
    createdAtSeconds: Number(createdAtSeconds),
    expirySeconds: stream.value.expirySeconds ?? EXPIRY_DEFAULT_SECONDS,
    mayBeSplit: hasFeature(bitsOf(invoiceFeatures), "parts"),
  });
}

/** Whether it repeats every field of the request, and adds none of that kind. */
export function answers(invoice: OfferInvoice, request: readonly TlvRecord[]): boolean {
  const repeated = (records: readonly TlvRecord[]): Hex =>
    hexOf(recordsWithin(records, REQUEST_TYPES));
  return repeated(invoice.records) === repeated(request);
}
