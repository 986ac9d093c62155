// All of these are hexadecimal text. The brand exists only for the compiler, which then refuses one
// kind in the place of another. Plain `Hex`, as a decoder or a hash function gives it, fits any.
import type { Hex } from "../base/bytes.js";

type Branded<Name extends string> = Hex & { readonly brand?: Name };

export type NodeKey = Branded<"node key">;
export type ChannelId = Branded<"channel id">;
export type PaymentId = Branded<"payment id">;
export type RouteId = Branded<"route id">;
export type PaymentHash = Branded<"payment hash">;
export type Preimage = Branded<"preimage">;
export type Txid = Branded<"txid">;
/** A whole transaction, with its witnesses. */
export type TxHex = Branded<"transaction">;
export type ScriptHex = Branded<"script">;
