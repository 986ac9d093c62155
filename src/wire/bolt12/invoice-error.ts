// A payee's reason for giving no invoice. It is not signed.
import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import type { Result } from "../../base/result.js";
import { decode, encode, type Decoded } from "../codec/codec.js";
import { recordWithTlvs } from "../codec/tlv.js";
import { ERROR_FIELDS } from "./fields.js";

/** Its field in an onion message. */
export const INVOICE_ERROR_TYPE = 68n;

const Fields = recordWithTlvs({}, ERROR_FIELDS);
export type InvoiceError = Decoded<typeof Fields>;

export const writeInvoiceError = (error: InvoiceError): Hex => toHex(encode(Fields, error));

export const readInvoiceError = (bytes: Hex): Result<InvoiceError> =>
  decode(Fields, fromHex(bytes));
