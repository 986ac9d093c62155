// The values that records are made of. A schema checks the form of a value, and not its range:
// a node that refused what it had itself written would leave its channels unguarded.
import * as v from "valibot";
import type { Hex } from "../../../base/bytes.js";
import type { Msat, Sat } from "../../../bitcoin/amount.js";
import type {
  ChannelId,
  NodeKey,
  PaymentHash,
  PaymentId,
  Preimage,
  RouteId,
  ScriptHex,
  TxHex,
  Txid,
} from "../../../bitcoin/ids.js";

/** The type of what a schema gives. Records are never changed in place. */
export type Stored<Schema extends v.GenericSchema> = Frozen<v.InferOutput<Schema>>;

export type Frozen<T> = T extends string | bigint | number | boolean | undefined
  ? T
  : { readonly [Field in keyof T]: Frozen<T[Field]> };

const NOT_HEX = /[^\da-fA-F]/;
// One check, and not a pipe of two: a search through history makes a million of these.
const hex = v.custom<string>((value) => typeof value === "string" && !NOT_HEX.test(value));

export const bytes: v.GenericSchema<string, Hex> = hex;
export const nodeKey: v.GenericSchema<string, NodeKey> = hex;
export const channelId: v.GenericSchema<string, ChannelId> = hex;
export const paymentId: v.GenericSchema<string, PaymentId> = hex;
export const routeId: v.GenericSchema<string, RouteId> = hex;
export const paymentHash: v.GenericSchema<string, PaymentHash> = hex;
export const preimage: v.GenericSchema<string, Preimage> = hex;
export const txid: v.GenericSchema<string, Txid> = hex;
export const transaction: v.GenericSchema<string, TxHex> = hex;
export const script: v.GenericSchema<string, ScriptHex> = hex;

/** JSON has no such type, so it is stored as decimal digits. */
export const bigInteger = v.pipe(
  v.string(),
  v.regex(/^-?\d+$/, "Expected a whole number in quotes"),
  v.transform((digits) => BigInt(digits)),
);
export const msatAmount = bigInteger as v.GenericSchema<string, bigint> as v.GenericSchema<
  string,
  Msat
>;
export const satAmount = bigInteger as v.GenericSchema<string, bigint> as v.GenericSchema<
  string,
  Sat
>;

export const text = v.string();
export const number = v.number();
/** Absent for no. */
export const flag = v.optional(v.boolean());

export const side = v.picklist(["ours", "theirs"]);
export type Side = Stored<typeof side>;

export const endpoint = v.object({ host: text, port: number });
