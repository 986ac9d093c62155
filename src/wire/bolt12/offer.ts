// A BOLT 12 offer: what a payee publishes, and where to ask it for an invoice.
import { toHex, type Hex } from "../../base/bytes.js";
import { valueOrThrow } from "../../base/errors.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { msat, SUPPLY_MAX_MSAT, type Msat } from "../../bitcoin/amount.js";
import { GENESIS_HASH } from "../../bitcoin/chain-identity.js";
import type { NodeKey } from "../../bitcoin/ids.js";
import type { Decoded } from "../codec/codec.js";
import { recordWithTlvs } from "../codec/tlv.js";
import { bitsOf } from "../features.js";
import { OFFER_FIELDS } from "./fields.js";
import {
  hexOf,
  OFFER_TYPES,
  readStream,
  recordsOf,
  recordsWithin,
  type Stream,
  type TlvRecord,
} from "./records.js";
import { merkleRoot } from "./signature.js";
import { fromText, toText } from "./text.js";

const Fields = recordWithTlvs({}, OFFER_FIELDS);
export type OfferFields = Decoded<typeof Fields>;

export type Offer = Stream<OfferFields> & {
  /** The Merkle root of its fields, as in Eclair. */
  readonly offerId: Hex;
  /** In lower case, and in one piece. */
  readonly text: string;
};

/** Absent unless the records, which may be a request's or an invoice's, hold an offer. */
export function offerIdOf(records: readonly TlvRecord[]): Hex | undefined {
  const own = recordsWithin(records, OFFER_TYPES);
  return own.length > 0 ? toHex(merkleRoot(own)) : undefined;
}

/** The first bit that is required and not among the known. */
export const unknownRequiredBit = (features: Hex = "", ...known: number[]): number | undefined =>
  bitsOf(features).find((bit) => bit % 2 === 0 && !known.includes(bit));

function faultOf(offer: OfferFields): string | undefined {
  const { amount, currency, description, chains, paths = [], issuerKey } = offer;
  const bit = unknownRequiredBit(offer.features);
  if (bit !== undefined) return `it requires feature ${bit}, which Amiko Pay does not know`;
  if (chains?.length === 0) return "it names no chain";
  if (amount === 0n) return "its amount is zero";
  if (amount === undefined && currency !== undefined) return "it has a currency and no amount";
  if (amount !== undefined && description === undefined)
    return "it has an amount and no description";
  if (currency !== undefined && !/^[A-Z]{3}$/.test(currency))
    return "its currency is no code of three letters";
  if (currency === undefined && (amount ?? 0n) > SUPPLY_MAX_MSAT)
    return "its amount is over 21 million BTC";
  return paths.length === 0 && !issuerKey ? "it does not say whom to ask" : undefined;
}

/** A refusal says only what is wrong with it. `readOffer` is for what a person has pasted. */
export function decodeOffer(text: string): Result<Offer> {
  const bytes = fromText("lno", text);
  if (!bytes.ok) return bytes;
  const stream = readStream(Fields, bytes.value, OFFER_TYPES);
  if (!stream.ok) return stream;
  const fault = faultOf(stream.value);
  if (fault) return refuse(fault);
  const offerId = offerIdOf(stream.value.records)!;
  return ok({ ...stream.value, offerId, text: toText("lno", bytes.value) });
}

export function writeOffer(fields: OfferFields): Offer {
  return valueOrThrow(decodeOffer(toText("lno", hexOf(recordsOf(Fields, fields)))));
}

export const chainsOf = ({ chains }: OfferFields): readonly Hex[] =>
  chains ?? [GENESIS_HASH.mainnet];

/** Absent if the payer chooses, or if it is in another currency. */
export function priceMsatOf({ amount, currency }: OfferFields, quantity = 1n): Msat | undefined {
  return amount === undefined || currency !== undefined ? undefined : msat(amount * quantity);
}

/** The keys of which one must sign its invoices. A node's own key is among them only by its choice. */
export function signingKeysOf({ issuerKey, paths = [] }: OfferFields): NodeKey[] {
  return issuerKey ? [issuerKey] : paths.map(({ hops }) => hops.at(-1)!.blindedKey);
}
