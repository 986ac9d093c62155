// A payee's reason for giving no invoice. It is not signed.
import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import { refuse, type Result } from "../../base/result.js";
import { decode, encode, type Decoded } from "../codec/codec.js";
import { prefixedBytes } from "../codec/fields.js";
import { counter } from "../codec/numbers.js";
import { recordWithTlvs } from "../codec/tlv.js";
import { ERROR_FIELDS } from "./fields.js";

/** Its field in an onion message. */
export const INVOICE_ERROR_TYPE = 68n;

const Fields = recordWithTlvs({}, ERROR_FIELDS);
export type InvoiceError = Decoded<typeof Fields>;

export const writeInvoiceError = (error: InvoiceError): Hex => toHex(encode(Fields, error));

export function readInvoiceError(bytes: Hex): Result<InvoiceError> {
  const error = decode(Fields, fromHex(bytes));
  if (error.ok && error.value.text !== undefined) return error;
  // LDK puts the stream's length before it.
  const inner = decode(prefixedBytes(counter), fromHex(bytes));
  const ofLdk = inner.ok ? decode(Fields, fromHex(inner.value)) : inner;
  return ofLdk.ok && ofLdk.value.text !== undefined ? ofLdk : refuse("it gives no reason");
}
