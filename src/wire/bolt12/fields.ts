// The fields of BOLT 12's streams. Each of the first three also has those of the one before.
import { fromUtf8, utf8 } from "../../base/bytes.js";
import { blindedPath, blindedPayInfo } from "../blinding/path.js";
import { point } from "../blinding/point.js";
import { Malformed, type Codec } from "../codec/codec.js";
import {
  bytes32,
  checked,
  record,
  remainingBytes,
  remainingItems,
  reversedHash,
  signature,
  sizedBytes,
} from "../codec/fields.js";
import { u8 } from "../codec/numbers.js";
import { truncatedAmount, truncatedU32, truncatedU64 } from "../codec/truncated.js";
import { SIGNATURE_TYPE } from "./signature.js";

const remainingText: Codec<string> = {
  write(writer, value) {
    const bytes = utf8(value);
    writer.claim(bytes.length).set(bytes);
  },
  read(reader) {
    const value = fromUtf8(reader.take(reader.remaining));
    if (value === undefined) throw new Malformed("a text is not UTF-8");
    return value;
  },
};

/** Whether a request can tell of this name or domain. */
export const isNamePart = (text: string): boolean => /^[\w.-]{0,255}$/.test(text);

const namePart: Codec<string> = checked(
  {
    write(writer, value) {
      u8.write(writer, value.length);
      remainingText.write(writer, value);
    },
    read: (reader) => reader.take(u8.read(reader)).toString("latin1"),
  },
  isNamePart,
  "its BIP 353 name has a character that no name may have",
);

export const bip353Name = record({ name: namePart, domain: namePart });

const paths = remainingItems(blindedPath);

export const OFFER_FIELDS = {
  chains: { type: 2n, value: remainingItems(reversedHash) },
  metadata: { type: 4n, value: remainingBytes },
  currency: { type: 6n, value: remainingText },
  /** For each item: in millisatoshi, or in the smallest unit of `currency`. */
  amount: { type: 8n, value: truncatedU64 },
  description: { type: 10n, value: remainingText },
  features: { type: 12n, value: remainingBytes },
  expiresAtSeconds: { type: 14n, value: truncatedU64 },
  paths: { type: 16n, value: paths },
  issuer: { type: 18n, value: remainingText },
  /** Zero for any number. */
  quantityMax: { type: 20n, value: truncatedU64 },
  issuerKey: { type: 22n, value: point },
};

export const REQUEST_FIELDS = {
  payerMetadata: { type: 0n, value: remainingBytes },
  ...OFFER_FIELDS,
  chain: { type: 80n, value: reversedHash },
  requestedMsat: { type: 82n, value: truncatedAmount },
  requestFeatures: { type: 84n, value: remainingBytes },
  quantity: { type: 86n, value: truncatedU64 },
  payerKey: { type: 88n, value: point },
  payerNote: { type: 89n, value: remainingText },
  payerPaths: { type: 90n, value: paths },
  bip353Name: { type: 91n, value: bip353Name },
};

export const INVOICE_FIELDS = {
  ...REQUEST_FIELDS,
  paymentPaths: { type: 160n, value: paths },
  payInfos: { type: 162n, value: remainingItems(blindedPayInfo) },
  createdAtSeconds: { type: 164n, value: truncatedU64 },
  expirySeconds: { type: 166n, value: truncatedU32 },
  hash: { type: 168n, value: bytes32 },
  amountMsat: { type: 170n, value: truncatedAmount },
  fallbacks: { type: 172n, value: remainingItems(record({ version: u8, program: sizedBytes })) },
  invoiceFeatures: { type: 174n, value: remainingBytes },
  payeeKey: { type: 176n, value: point },
};

export const SIGNATURE_FIELD = { signature: { type: SIGNATURE_TYPE, value: signature } };

export const ERROR_FIELDS = {
  field: { type: 1n, value: truncatedU64 },
  suggestedValue: { type: 3n, value: remainingBytes },
  text: { type: 5n, value: remainingText },
};
