// What the core has to tell its user, as codes with facts. explanations/ has the sentences.
import type { Msat, Sat } from "../../../bitcoin/amount.js";
import type { Txid } from "../../../bitcoin/ids.js";
import type { Channel } from "../channel-records.js";
import type { ChannelSummary } from "../schemas/channel-summary.js";
import type { FinishedPayment, HeldPayment } from "../schemas/history.js";
import type { Htlc } from "../schemas/ledger.js";
import type { MemoryGap } from "../schemas/node.js";
import type { Payment, Request } from "../schemas/payment.js";
import type { OldStateSign } from "./run.js";

export type NamedChannel = Pick<Channel, "link" | "index">;

/** Why a deposit, a close or a claim does not get further. A `detail` is the wallet's or the chain's. */
export type ChannelProblem = Readonly<
  | { code: "forced-close-held" | "payouts-exhausted" }
  | { code: "close-unconfirmed"; blocks: number; canRaise: boolean }
  | { code: "claim-fee-refused"; detail: string; deadlineHeight?: number }
  | { code: "broadcast-refused" | "payout-failed"; detail: string }
  /** `rate` meets the peer's price, and is absent if we cannot pay that. */
  | { code: "peer-price"; feeSat: Sat; offeredSat: Sat; rate?: number }
  | { code: "peer-fee-too-low"; feeSat: Sat; relaySat: Sat }
  | { code: "peer-objects"; peersText: string }
>;

export type ForceReason = Readonly<
  | { code: "asked" | "peer-lost-state" | "peer-did-not-close" }
  | { code: "peer-error"; peersText: string }
  | { code: "worded"; text: string }
  | { code: "earned-htlc-expiring" | "forwarded-htlc-expired"; htlc: Htlc }
>;

export type OldStateProof =
  | OldStateSign
  | "link-returned"
  | "channel-returned"
  | Readonly<{ by: "later-statement" | "closing-statement" | "chain"; channel: NamedChannel }>;

type LinkNotice =
  | { code: "link-up"; isNew: boolean; isByKey?: boolean }
  | { code: "link-down"; reason: string; isRedialled: boolean }
  | { code: "link-removed" | "link-recovered" | "trade-needs-trust" }
  | { code: "copy-called-peer" | "peer-runs-twice" | "copy-holds-link" | "copy-is-older" }
  | { code: "iou-deposit-refused"; detail: string }
  | { code: "disputed"; amountMsat: Msat }
  | { code: "payment-received"; payment: Pick<Payment, "amountMsat" | "receipt" | "purchase"> };

type Version = Readonly<{ number: number; holderMsat: Msat }>;

type ChannelNotice =
  | { code: "deposit-not-made" | "peer-deposited" | "caught-up" }
  | { code: "versions-differ"; ours: Version; theirs: Version }
  | { code: "opened" | "funding-undone" | "channel-recovered" | "frozen" }
  | { code: "peer-withdraws" | "payout-replaced" | "peer-closed" | "peer-cheated" }
  | { code: "suspended" | "failed" | "violation" | "forgotten"; reason: string }
  | { code: "funding-overdue"; blocks: number }
  | { code: "peer-gave-up"; peersText: string; blocks: number }
  | { code: "force-closing"; reason: ForceReason }
  | { code: "htlc-overdue" | "penalised"; amountMsat: Msat }
  | { code: "close-unknown"; txid: Txid }
  | { code: "closed"; summary: ChannelSummary }
  | { code: "problem"; problem: ChannelProblem };

/** `holdsChannels`: some Lightning channel waits for its peer. `closed`: requests that may be paid. */
type MemoryNotice =
  | { code: "state-in-doubt"; sign: OldStateSign; holdsChannels: boolean; requests: number }
  | {
      code: "state-old";
      proof: OldStateProof;
      holdsChannels: boolean;
      gap: MemoryGap;
      refilledRows: number;
      closed: readonly Request[];
    }
  | { code: "state-unconfirmable"; closed: readonly Request[] }
  | { code: "state-confirmed" }
  | { code: "history-lost"; gap: MemoryGap; refilledRows: number }
  | { code: "backup-unusable"; detail: string };

export type Notice = Readonly<
  | (LinkNotice & { link: string })
  | (ChannelNotice & { channel: Channel })
  | MemoryNotice
  | { code: "payment-ended"; payment: FinishedPayment }
  | { code: "payment-held"; payment: HeldPayment }
  | { code: "hold-shrunk"; payment: Pick<Payment, "amountMsat" | "receipt"> }
  | { code: "payment-forgotten" | "other-dummy-chain" }
  | { code: "wallet-low"; balanceSat: Sat }
  | { code: "blocks-unreadable"; height: number; detail: string }
  /** From a command or an adapter, which has worded it. */
  | { code: "worded"; text: string }
>;
