import type { Hex } from "../../base/bytes.js";
import type { Msat, Sat } from "../../bitcoin/amount.js";
import type { ChannelId, NodeKey, ScriptHex, TxHex } from "../../bitcoin/ids.js";
import type { Outpoint, Output } from "../../bitcoin/transaction.js";
import type { BlindedPath } from "../../wire/blinding/path.js";
import type { Endpoint } from "../../wire/endpoint.js";
import type { Message } from "../../wire/messages/messages.js";
import type { Failure } from "../records/memory/failure.js";
import type { Notice } from "../records/memory/notice.js";
import type { Question } from "../records/memory/question.js";
import type { GossipEffect } from "./gossip-orders.js";
import type { TowerEffect } from "./tower-orders.js";
import type { Payment, Request } from "../records/schemas/payment.js";

export type TimerKind =
  | "chain"
  | "grace"
  | "gossip"
  | "resend"
  | "onward"
  | "trampoline"
  | "funding"
  | "redial"
  | "greeting"
  | "probe"
  | "relay"
  | "renewal"
  | "repricing"
  | "reservation"
  | "answer"
  | "leadIn"
  | "blindedFailure"
  | "storage"
  | "blobExpiry"
  | "recovery"
  | "revealed"
  | "callers"
  | "request"
  | "lifetime"
  | "silence"
  | "signing"
  | "mempool"
  | "closing"
  | "attempt"
  | "hold"
  | "invoice"
  | "payment"
  | "question"
  | "payout";

/** There is one timer of each kind for each subject. Starting it again replaces it. */
export interface Timer {
  readonly kind: TimerKind;
  readonly subject: string;
}

/** A message that cannot be answered before history has been read. */
export interface Lookup {
  readonly key: string;
  readonly connectionId: string;
  readonly message: Message<"pay_ask" | "iou_open" | "iou_resume" | "iou_restate" | "iou_close">;
}

/** A transaction that needs the wallet's coins for its fee. */
export interface UnfundedClaim {
  /**
   * Without witnesses. Its inputs, outputs, version and lock time stay as they are, and in their
   * places. It may have no outputs, as an anchor's child has none.
   */
  readonly transaction: TxHex;
  /** What each of its inputs spends, in order. */
  readonly spent: readonly Output[];
  /** The weight that the caller's own witnesses will add. */
  readonly witnessWeight: number;
  readonly satPerKiloWeight: number;
  /** An unconfirmed parent that the fee must bring up to the rate as well. */
  readonly parent?: { readonly weight: number; readonly feeSat: Sat };
  /** An earlier version. Its wallet coins may be used again, and its fee is outbid (BIP 125). */
  readonly replaces?: { readonly transaction: TxHex; readonly feeSat: Sat };
}

/** What the core asks of the wallet. The runtime answers each with one `WalletEvent`. */
export type WalletEffect = { readonly channelId: ChannelId } & (
  | { readonly kind: "makeAddress" }
  | { readonly kind: "findPayouts"; readonly address: string }
  | {
      readonly kind: "signPayout" | "signFunding";
      readonly address: string;
      readonly amountSat: Sat;
      /** Absent for the chain's estimate. */
      readonly satPerKiloWeight?: number;
      /** It is refused if it would leave the wallet too little for a forced close. */
      readonly keepsReserve: boolean;
    }
  | { readonly kind: "addFee"; readonly claim: string; readonly order: UnfundedClaim }
  | { readonly kind: "checkWallet" }
  | { readonly kind: "checkMempool"; readonly outpoint: Outpoint; readonly script: ScriptHex }
  | {
      readonly kind: "publish";
      readonly transaction: TxHex;
      /** A commitment that the transaction pays the fee of. */
      readonly parent?: Hex;
      readonly isFunding?: boolean;
      readonly isClaim?: boolean;
    }
  | { readonly kind: "publishPayouts"; readonly transactions: readonly TxHex[] }
);

/** The chain reports the transaction that makes this output, and the one that spends it. */
export interface WatchedOutput {
  readonly outpoint: Outpoint;
  /** What it should pay to, for a source that looks up by script. The outpoint decides a match. */
  readonly script: ScriptHex;
  /** 1 for only its spend; 2 for what spends the outputs of that spend too; and so on. */
  readonly generations: number;
}

export type ChainEffect =
  | WalletEffect
  /** Ask the chain for its tip now, without waiting for the next time. */
  | { readonly kind: "checkChain" }
  | {
      readonly kind: "fetchBlocks";
      readonly fromHeight: number;
      readonly toHeight: number;
      readonly watched: readonly WatchedOutput[];
    }
  | { readonly kind: "setGuarding"; readonly isGuarding: boolean };

/** What the core asks of the world. It waits until the state is stored, unless it `promisesNothing`. */
export type Effect =
  | ChainEffect
  | GossipEffect
  | TowerEffect
  | {
      readonly kind: "dial";
      readonly connectionId: string;
      readonly endpoint: Endpoint;
      readonly remoteKey?: NodeKey;
      readonly isPublicOnly?: boolean;
      readonly anonymous: boolean;
      readonly maskKey?: Uint8Array;
    }
  | { readonly kind: "send"; readonly connectionId: string; readonly message: Message }
  | { readonly kind: "stop"; readonly notice: Notice }
  | { readonly kind: "disconnect"; readonly connectionId: string }
  | { readonly kind: "startTimer"; readonly timer: Timer; readonly delayMs: number }
  | { readonly kind: "stopTimer"; readonly timer: Timer }
  /** The channel's next steps can be prepared, when there is time. It may be left undone. */
  | { readonly kind: "workAhead"; readonly channelId: ChannelId }
  /** Does nothing, but has its batch stored even if that promises nothing else. */
  | { readonly kind: "store" }
  | { readonly kind: "lookUp"; readonly lookup: Lookup }
  | { readonly kind: "fetchProof"; readonly domain: string; readonly replyPath: BlindedPath }
  | { readonly kind: "lookUpRevoked"; readonly channelId: ChannelId; readonly key: string }
  | {
      readonly kind: "news";
      readonly level: "info" | "warning";
      readonly notice: Notice;
      /** A link's name, or an id. A command that is waiting on it reports the news itself. */
      readonly about?: string;
      /** Its explanation follows the notice. */
      readonly failure?: Failure;
    }
  | { readonly kind: "asking"; readonly question: Question }
  | { readonly kind: "invoiced"; readonly request: Request }
  | { readonly kind: "paying"; readonly payment: Payment }
  | { readonly kind: "forwarded"; readonly amountMsat: Msat; readonly feeMsat: Msat }
  | {
      readonly kind: "log";
      readonly level: "warn" | "info";
      readonly line: string;
      readonly failure?: Failure;
    };
