// The lab's chain as plain JSON, for the view. Like shapes.ts, this imports nothing, and an amount
// is whole satoshi.

export interface CoinView {
  /**
   * After a commitment, its publisher's share is "delayed", and the other's is a "share".
   * "outside" is any address that is not a lab node's.
   */
  readonly kind: "wallet" | "channel" | "delayed" | "share" | "lock" | "anchor" | "outside";
  readonly amount: number;
  /** For a lock, who offered it. A channel's coin has no single owner. */
  readonly owner?: string;
  /** The kind of the transaction that has spent it. */
  readonly spentBy?: TransactionView["kind"];
  /** It is in no wallet and no channel, so the chain is the one place that shows it. */
  readonly isWaiting: boolean;
  /** Until its owner can take it. */
  readonly blocksToWait?: number;
  /** Who can take it at once, since it comes from a revoked commitment. */
  readonly forfeitTo?: string;
}

export interface TransactionView {
  readonly txid: string;
  /** A "claim" moves a lock of one's own commitment to a delayed coin. A "boost" adds a fee. */
  readonly kind:
    | "funding"
    | "close"
    | "commitment"
    | "revoked"
    | "claim"
    | "boost"
    | "sweep"
    | "penalty"
    | "payout"
    | "transfer";
  /** Absent while it waits for a block. */
  readonly height?: number;
  /** Its block before a reorganisation. */
  readonly formerHeight?: number;
  readonly by?: string;
  /** The other end of its channel. */
  readonly peer?: string;
  readonly commitmentNumber?: number;
  /** Without the change that goes back to a wallet. */
  readonly coins: readonly CoinView[];
  /** The wallet that has paid in, and how much after its change. */
  readonly paidIn?: { readonly owner: string; readonly amount: number };
  readonly fee: number;
  /** It has built the network, so no wallet's change counts it. */
  readonly isBeforeStart: boolean;
}

/** Where the coins are that the Lightning channels held at the start. The others add up to `start`. */
export interface Whereabouts {
  readonly start: number;
  readonly channels: number;
  /** What rounding each side of a channel down to whole satoshi leaves over. */
  readonly fractions: number;
  readonly waiting: number;
  readonly wallets: number;
  readonly miners: number;
  /** Negative if more has come from outside the lab than has left it. */
  readonly outside: number;
}

export interface ChainView {
  readonly height: number;
  /** In the chain's order. */
  readonly transactions: readonly TransactionView[];
  /** How many older ones are left out. */
  readonly omitted: number;
  /** Each node's name, and its wallet's change since the start. Absent for no change. */
  readonly wallets: readonly (readonly [string, number])[];
  readonly whereabouts: Whereabouts;
}

export interface CommitmentView {
  readonly number: number;
  /** In the order of the channel's ends, and before the fee. */
  readonly sides: readonly [number, number];
  readonly locked: number;
  readonly isPublished: boolean;
}

export interface HeldCommitments {
  readonly holder: string;
  /** How long it must wait for its share, if it publishes one. */
  readonly delayBlocks: number;
  /** Newest first. All but the first are revoked. */
  readonly commitments: readonly CommitmentView[];
}

export interface ChannelCommitments {
  readonly id: string;
  /** The funder comes first. */
  readonly ends: readonly [string, string];
  readonly held: readonly HeldCommitments[];
}
