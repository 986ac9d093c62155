// Why a deposit was not made.
import { quoted, quotedInBrief } from "../base/text.js";
import { formatSat } from "../bitcoin/amount.js";
import { depositHint } from "./phrases.js";
import type { Sentences } from "./sentences.js";

/** A peer can send 65,000 characters, and matching those would hold the node up. */
const WORDING_READ_MAX = 500;

/** BOLT 2 has no codes for a refusal, so these go by the wording of each implementation. */
const NEXT_STEPS: readonly (readonly [RegExp, string])[] = [
  [
    /below min chan size|funding_amount=.*\(min=|^Funding satoshis .* less than|channel capacity .* below|no channel under/,
    "Deposit more.",
  ],
  [
    /exceeds maximum chan size|funding_amount=.*\(max=|funding_satoshis .* too large/,
    "Deposit less.",
  ],
  [/announcement preference/, "Try it with --private, or if it was private, with --public."],
  [/push amounts are disabled/, "Leave out --push."],
  [/pending channels|rate limit reached/, "Try again once your last deposit has confirmed."],
  [/Synchronizing blockchain/, "Try again once the peer has caught up with the chain."],
  [
    /feerates are too different|feerate_per_kw .* (below|above)|feerate much too low/,
    "The two nodes' fee estimates are far apart. Try again after some blocks.",
  ],
];

function explainRefusal({ peersText }: { peersText: string }): string {
  const nextStep =
    NEXT_STEPS.find(([wording]) => wording.test(peersText.slice(0, WORDING_READ_MAX)))?.[1] ??
    "Change what it objects to, or try again later.";
  return `The peer refused it, with ${quotedInBrief(peersText)}. ${nextStep}`;
}

const NOTHING_DEPOSITED = "Nothing was deposited.";

export const OF_DEPOSITS = {
  "too-many-deposits": ({ link, limit }) =>
    `Link ${quoted(link)} has ${limit} deposits of yours, which is the limit. ${NOTHING_DEPOSITED} Withdraw from one first.`,
  "peer-has-no-iou": ({ link, isByKey }) =>
    `The peer on link ${quoted(link)} is a standard Lightning node, which has no IOU channels. ${NOTHING_DEPOSITED} Type: ${depositHint({ name: link, isByKey })}`,
  "no-chain-to-deposit": `This node cannot reach its chain. Try again once it can. ${NOTHING_DEPOSITED}`,
  "deposit-link-down": ({ link }) =>
    `A Lightning channel is opened together with the peer, and link ${quoted(link)} is not connected. Try again once it is. ${NOTHING_DEPOSITED}`,
  "peer-on-other-chain": `The peer is on another dummy chain, where your coins do not exist. Give both nodes the same dummyChain, or use --type iou. ${NOTHING_DEPOSITED}`,
  "peer-has-no-anchors": `The peer does not offer channels with anchors, and this node has no other kind. Have anchors switched on there. ${NOTHING_DEPOSITED}`,
  "peer-has-no-large-channels": ({ limitSat }) =>
    `The peer does not offer large channels. Deposit at most ${formatSat(limitSat)}, or have them switched on there. ${NOTHING_DEPOSITED}`,
  "amounts-unfit": ({ detail }) =>
    `These amounts do not work: ${detail}. Choose others. ${NOTHING_DEPOSITED}`,

  // Whoever tells of one of the rest adds that no money has moved.
  "wallet-reserve": ({ reserveSat, balanceSat }) =>
    `This would leave too little for Lightning's fees. While it has channels, the wallet keeps ` +
    `${formatSat(reserveSat)} of its ${formatSat(balanceSat)} for a forced close.`,
  "peer-deposit-too-many": "The peer holds too many of our channels. Withdraw from one first.",
  "peer-deposit-too-fast": "The peer has had too many deposits in the last hour. Try again later.",
  "peer-deposit-declined": "The peer's node has declined it. Ask them which channels they take.",
  "peer-deposit-wallet-away":
    "The peer cannot reach its wallet. Try again once its bitcoind is back.",
  "peer-answer-invalid": "The peer's answer was not valid. Ask them to check it.",
  "peer-refused-channel": explainRefusal,
  "peer-terms-unfit": ({ detail }) =>
    `The peer's terms do not do: ${detail}. Ask its owner to change them.`,
  "peer-out-of-turn": ({ message }) => `The peer sent ${message} out of turn. Try again later.`,
  "wallet-failed": ({ detail }) => detail,
  "coins-not-segwit":
    "The wallet could only pay with coins that are not segwit. Send them to a new bech32 address first.",
  "funding-fee-over-limit": ({ feeSat, limitSat }) =>
    `The chain fee would be ${formatSat(feeSat)}. Raise the limit (--max-fee, or Eclair's ` +
    `fundingFeeBudgetSatoshis) from ${formatSat(limitSat)}, or wait for lower fees.`,
  "funding-timed-out": "The peer did not answer in time. Try again.",
  "funding-signature-invalid": "The peer's signature is not valid.",
  "funding-not-recorded": "The chain is away, or the channel's id is in use. Try again.",
  "funding-link-lost": "The link went down. Try again.",
  "funding-unanswered":
    "The link went down before the peer answered. Electrum refuses in that way: a channel " +
    "under 200,000 satoshi, or any while its channels are set to be recoverable. Try again, " +
    "and if the same happens, ask the peer's owner what its log says.",
} satisfies Partial<Sentences>;
