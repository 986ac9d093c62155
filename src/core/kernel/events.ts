import type { Hex } from "../../base/bytes.js";
import type { Result } from "../../base/result.js";
import type { Sat } from "../../bitcoin/amount.js";
import type { ChainIdentity } from "../../bitcoin/chain-identity.js";
import type { ChannelId, NodeKey, TxHex } from "../../bitcoin/ids.js";
import type { BlindedPath } from "../../wire/blinding/path.js";
import type { FeeRates, Tip } from "../records/memory/chain-view.js";
import type { HistoryRow } from "../records/schemas/history.js";
import type { Lookup, Timer } from "./effects.js";

export interface PayoutStatus {
  readonly confirmations: number;
  /** The depth of another transaction that spent one of its coins. */
  readonly conflictDepth: number;
  /** Why the broadcast was refused. */
  readonly refusal?: string;
}

export interface SignedTransaction {
  readonly transaction: TxHex;
  readonly feeSat: Sat;
}

export interface FetchedTransaction {
  readonly hex: Hex;
  /** Its place in the block. */
  readonly index: number;
  /** No id covers a witness, and this one, which came from a server, does not unlock its coin. */
  readonly isWitnessDoubtful?: true;
  /** What it takes from our wallet's coins, if it has several inputs. */
  readonly walletSat?: Sat;
}

export interface FetchedBlock {
  readonly hash: Hex;
  readonly previousHash: Hex;
  /** The transactions that may concern us. */
  readonly transactions: readonly FetchedTransaction[];
  /**
   * The same for the blocks before a scan's first, in the chain's order. A source that relies on
   * servers repeats them, since one may have hidden a close when its block was scanned.
   */
  readonly earlier?: readonly (FetchedTransaction & { readonly height: number })[];
}

export type WalletEvent = { readonly channelId: ChannelId } & (
  | { readonly kind: "addressMade"; readonly result: Result<string> }
  | { readonly kind: "payoutsFound"; readonly result: Result<readonly Hex[]> }
  | { readonly kind: "fundingSigned"; readonly result: Result<SignedTransaction> }
  /** True if a transaction there spends the channel's funding. */
  | { readonly kind: "mempoolChecked"; readonly result: Result<boolean> }
  | { readonly kind: "walletChecked"; readonly result: Result<Sat> }
  | {
      readonly kind: "feeAdded";
      readonly claim: string;
      readonly satPerKiloWeight: number;
      readonly result: Result<SignedTransaction>;
    }
  | {
      readonly kind: "published";
      readonly refusal?: string;
      /** For a funding transaction: the depth of another that spent one of its coins. */
      readonly conflictDepth: number;
    }
  | { readonly kind: "payoutSigned"; readonly result: Result<SignedTransaction> }
  | {
      readonly kind: "payoutsPublished";
      readonly transactions: readonly TxHex[];
      readonly result: Result<readonly PayoutStatus[]>;
    }
);

/** What the world tells the core. */
export type Event =
  | WalletEvent
  | { readonly kind: "chainFound"; readonly chain: ChainIdentity }
  | { readonly kind: "tipSeen"; readonly tip: Tip; readonly feeRates: FeeRates }
  | { readonly kind: "chainLost" }
  | {
      readonly kind: "blocksFetched";
      readonly fromHeight: number;
      readonly result: Result<readonly FetchedBlock[]>;
    }
  | {
      readonly kind: "revokedLookedUp";
      readonly channelId: ChannelId;
      readonly key: string;
      readonly row?: HistoryRow;
    }
  | {
      readonly kind: "connected";
      readonly connectionId: string;
      readonly remoteKey: NodeKey;
      readonly remoteHost: string;
    }
  | { readonly kind: "received"; readonly connectionId: string; readonly bytes: Uint8Array }
  | { readonly kind: "disconnected"; readonly connectionId: string; readonly reason: string }
  | {
      readonly kind: "proofFetched";
      readonly domain: string;
      readonly replyPath: BlindedPath;
      /** Empty if the DNS server gave none. */
      readonly proof: Hex;
    }
  | { readonly kind: "timeout"; readonly timer: Timer }
  | { readonly kind: "lookedUp"; readonly lookup: Lookup; readonly row?: HistoryRow };
