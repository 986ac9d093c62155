import type { Hex } from "../base/bytes.js";
import type { Result } from "../base/result.js";
import type { ChainIdentity } from "../bitcoin/chain-identity.js";
import type { Lookup, Timer } from "./effects.js";
import type { HistoryRow } from "./history-row.js";

export interface PayoutStatus {
  readonly confirmations: number;
  /** The depth of another transaction that spent one of its coins. */
  readonly conflictDepth: number;
  /** Why the broadcast was refused. */
  readonly refusal?: string;
}

export type WalletEvent = { readonly channelId: Hex } & (
  | { readonly kind: "addressMade"; readonly result: Result<string> }
  | { readonly kind: "payoutsFound"; readonly result: Result<readonly Hex[]> }
  | { readonly kind: "payoutSigned"; readonly result: Result<Hex> }
  | {
      readonly kind: "payoutsPublished";
      readonly transactions: readonly Hex[];
      readonly result: Result<readonly PayoutStatus[]>;
    }
);

/** What the world tells the core. */
export type Event =
  | WalletEvent
  | { readonly kind: "started" }
  | { readonly kind: "chainFound"; readonly chain: ChainIdentity }
  | { readonly kind: "newBlock" }
  | {
      readonly kind: "connected";
      readonly connectionId: string;
      readonly remoteKey: Hex;
      readonly remoteHost: string;
    }
  | { readonly kind: "received"; readonly connectionId: string; readonly bytes: Uint8Array }
  | { readonly kind: "disconnected"; readonly connectionId: string; readonly reason: string }
  | { readonly kind: "timeout"; readonly timer: Timer }
  | { readonly kind: "lookedUp"; readonly lookup: Lookup; readonly row?: HistoryRow };
