// The failures that are never stored. Like a payment's, each is a stable code with its facts.
import type { Msat, Sat } from "../../../bitcoin/amount.js";
import type { PaymentFailure } from "../schemas/payment-failure.js";

type PaymentNoun = "request" | "invoice" | "keysend" | "offer";

/** Why a user's order was not carried out. A `detail` is the wording of a wallet or of BOLT 2's checks. */
export type OrderRefusal = Readonly<
  | { code: "no-chain-to-pay" | "no-chain-to-invoice" | "no-chain-to-deposit" }
  | { code: "too-many-payments" | "too-many-links" | "too-many-meeting-points"; limit: number }
  | { code: "paid-already" | "paying-already" | "perhaps-paid-already"; noun: PaymentNoun }
  | { code: "external-id-taken"; isFromLog?: boolean }
  | { code: "external-id-other-amount"; amountMsat: Msat }
  | { code: "too-many-requests"; limit: number; minutes: number }
  | {
      code: "hash-used" | "hold-not-open" | "not-a-hold-invoice" | "nothing-held" | "hold-in-doubt";
    }
  | { code: "too-many-offers"; limit: number }
  | { code: "peer-relays-no-messages" }
  | { code: "private-gives-no-url" | "private-needs-whole-url" | "private-makes-no-request" }
  | { code: "private-hosts-nothing" | "private-channels-only" | "private-offers-only" }
  | { code: "private-without-channel" }
  | { code: "private-needs-one-peer"; mostMsat: Msat }
  | { code: "hold-ended" }
  | { code: "hold-unconfirmed"; link: string }
  | { code: "hold-short"; leftMsat: Msat; amountMsat: Msat }
  | { code: "meeting-point-name-invalid" | "url-incomplete" | "own-url" | "own-key" }
  | { code: "meeting-point-exists"; name: string }
  | { code: "link-name-taken"; link: string; isUnused: boolean }
  | { code: "link-deposit-under-way"; link: string }
  | { code: "link-holds-lock"; link: string; amountMsat: Msat }
  /** Our coins in a Lightning channel; or on an IOU channel, what we owe or are owed. */
  | {
      code: "link-holds-channel";
      link: string;
      index: number;
      holds: "coins" | "debt" | "claim";
      amountMsat: Msat;
    }
  | { code: "link-channel-closing"; link: string; index: number; isAway: boolean }
  | { code: "link-close-not-final"; link: string; index: number; blocks: number }
  | { code: "url-linked-already" | "node-linked-already" | "deposit-link-down"; link: string }
  | { code: `peer-link-${"unknown" | "needs-secret" | "not-allowed" | "full"}` }
  | { code: "too-many-deposits"; link: string; limit: number }
  | { code: "peer-has-no-iou"; link: string; isByKey?: boolean }
  | {
      code:
        | `peer-deposit-${"too-many" | "too-fast" | "wallet-away" | "declined"}`
        | "peer-answer-invalid";
    }
  | { code: "peer-on-other-chain" | "peer-has-no-anchors" | "coins-not-segwit" }
  | { code: "peer-has-no-large-channels"; limitSat: Sat }
  | { code: "amounts-unfit" | "peer-terms-unfit" | "wallet-failed"; detail: string }
  | { code: "wallet-reserve"; reserveSat: Sat; balanceSat: Sat }
  | { code: "funding-fee-over-limit"; feeSat: Sat; limitSat: Sat }
  | { code: "peer-refused-channel"; peersText: string }
  | { code: "peer-out-of-turn"; message: string }
  | { code: "funding-timed-out" | "funding-signature-invalid" | "funding-not-recorded" }
  | { code: "funding-link-lost" | "funding-unanswered" | "channel-frozen" }
  | { code: "state-may-be-old"; link: string; index: number }
>;

/** Why it is not known yet, or will never be, whether a payment is paid. */
export type Uncertainty = Readonly<
  | { code: "waiting-for-peer" | "waiting-beyond-peer"; link: string }
  | { code: "waiting-for-parts" | "waiting-for-earlier" }
  | { code: "ended-while-state-lost"; amountMsat: Msat; receipt: string }
  | { code: "old-state-payment" | "old-state-request-held" | "old-state-request-closed" }
>;

export type Failure = PaymentFailure | OrderRefusal | Uncertainty;
