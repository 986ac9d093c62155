// The news that a node tells its user, as sentences.
import { asTyped, quoted, quotedInBrief } from "../base/text.js";
import { formatMsat } from "../bitcoin/amount.js";
import { describeChannel } from "../core/channels/channel.js";
import type { ForceReason, NamedChannel, Notice } from "../core/records/memory/notice.js";
import { announceProblem } from "./channel-problems.js";
import { describeLightningClose, describePayout, PENALTY_TAKEN } from "./closes.js";
import {
  describeClosedRequests,
  describeDoubt,
  describeGap,
  describeOldState,
  describeRefill,
  FROZEN,
  SECOND_COPY_ADVICE,
} from "./old-state.js";
import { depositHint, describeAmount, forceHint, lowWalletWarning } from "./phrases.js";

type Sentences = { readonly [Code in Notice["code"]]: (notice: Notice & { code: Code }) => string };

const peerOn = (link: string): string => `The peer on link ${quoted(link)}`;
const lightning = (channel: NamedChannel): string => `Lightning ${describeChannel(channel)}`;
const otherCopy = (link: string): string =>
  `Another copy of this node is running, and is connected to its peer ${quoted(link)}.`;

const OF_LINKS = {
  "link-up": ({ link, isNew, isByKey }) =>
    `Link ${quoted(link)} is connected.` +
    (isNew ? ` To pay over it: ${depositHint({ name: link, isByKey })}` : ""),
  "link-down": ({ link, reason, isRedialled }) =>
    `Link ${quoted(link)} is down: ${reason}. ` +
    (isRedialled
      ? "It comes back by itself."
      : "It comes back when the peer calls, or with connect."),
  "link-removed": ({ link }) => `Link ${quoted(link)} was removed.`,
  "copy-called-peer": ({ link }) =>
    `${peerOn(link)} says that a second copy of this node has called it, and refuses that one. ` +
    SECOND_COPY_ADVICE,
  "peer-runs-twice": ({ link }) =>
    `Two copies of the peer on link ${quoted(link)} are running at once. The link stays with the ` +
    `one that had it, and the other is refused. Tell its owner.`,
  "copy-holds-link": ({ link }) => `${otherCopy(link)} Stop one of them. ${SECOND_COPY_ADVICE}`,
  "copy-is-older": ({ link }) =>
    `${otherCopy(link)} So this one has stopped. ${SECOND_COPY_ADVICE}`,
  "trade-needs-trust": ({ link }) =>
    `A payment could have come as an IOU on link ${quoted(link)}, and gone on as coins ` +
    `over a Lightning channel. To allow that: trust ${asTyped(link)} SATOSHI`,
  disputed: ({ link, amountMsat }) =>
    `${peerOn(link)} took back ${formatMsat(amountMsat)} that you had earned or passed on. ` +
    `"list" shows it as disputed, and it counts against your trust in that peer.`,
} satisfies Partial<Sentences>;

const OF_PAYMENTS = {
  "payment-received": ({ payment, link }) =>
    `Received ${describeAmount(payment)} on link ${quoted(link)}.` +
    (payment.purchase?.payerNote ? ` The payer's note: ${quoted(payment.purchase.payerNote)}` : ""),
  "payment-ended": ({ payment }) =>
    payment.direction === "sent"
      ? `The payment of ${describeAmount(payment)} is ${payment.status}.`
      : `A payment of ${formatMsat(payment.amountMsat)} to you was cancelled.`,
  "payment-held": ({ payment }) =>
    `A payment of ${describeAmount(payment)} is held, until block ${payment.untilHeight}. ` +
    `To take it: settle PREIMAGE. To give it back: cancel ${payment.requestId}`,
  "hold-shrunk": ({ payment }) => `The held payment of ${describeAmount(payment)} has lost a part.`,
  // The failure that comes with it says it all.
  "payment-forgotten": () => "",
  "htlc-overdue": ({ channel, amountMsat }) =>
    `A lock of ${formatMsat(amountMsat)} on ${describeChannel(channel)} has expired, and the ` +
    `peer has not given it back. Waiting risks nothing more, so the channel stays open. To close ` +
    `it, at the cost of fees: ${forceHint(channel)}`,
} satisfies Partial<Sentences>;

const OF_OPENINGS = {
  "iou-deposit-refused": ({ link, detail }) =>
    `A deposit on link ${quoted(link)} was refused. ${detail}`,
  "deposit-not-made": ({ channel }) => `The deposit in ${describeChannel(channel)} was not made.`,
  "peer-deposited": ({ channel }) =>
    `${peerOn(channel.link)} deposited ${formatMsat(channel.capacityMsat)}, and can now pay you ` +
    `up to that in IOUs. To be paid: request`,
  opened: ({ channel }) =>
    `${lightning(channel)} is open` +
    `${channel.kind === "lightning" && channel.zeroConf ? ", before its funding has confirmed" : ""}. ` +
    `It holds ${formatMsat(channel.capacityMsat)}, of which ${formatMsat(channel.ledger.ourMsat)} is yours.`,
  "funding-overdue": ({ channel, blocks }) =>
    `The funding of ${lightning(channel)} has not confirmed in ${blocks} blocks. It takes no more ` +
    `payments until it does, and if it never does, those that were made in it are undone.`,
  "funding-undone": ({ channel }) =>
    `A reorganisation undid the funding of ${describeChannel(channel)}. It pauses until that is confirmed again.`,
  forgotten: ({ channel, reason }) =>
    channel.kind === "lightning" && channel.hasSentReady
      ? `${lightning(channel)} is gone: ${reason}. All payments that were made in it are undone.`
      : `${lightning(channel)} will never open: ${reason}. No money is in it.`,
} satisfies Partial<Sentences>;

const OF_DISAGREEMENTS = {
  suspended: ({ channel, reason }) =>
    `Suspended ${describeChannel(channel)}: ${reason}. No money moved. "list" shows both ` +
    `versions. Restore a newer backup, or end it with: ${forceHint(channel)}`,
  "versions-differ": ({ channel, ours, theirs }) =>
    `On ${describeChannel(channel)}, our statement ${ours.number} has a debt of ` +
    `${formatMsat(ours.holderMsat)}, and the peer's statement ${theirs.number} has ${formatMsat(theirs.holderMsat)}.`,
  violation: ({ channel, reason }) =>
    `On ${describeChannel(channel)}, the peer broke the protocol: ${reason}. The last good commitment stands.`,
  failed: ({ channel, reason }) =>
    `${lightning(channel)} has stopped: ${reason}. No money moved, and the peer has been asked to ` +
    `close it. To close it from here: ${forceHint(channel)}`,
  "peer-gave-up": ({ channel, peersText, blocks }) =>
    `The peer has given up ${lightning(channel)}, saying ${quotedInBrief(peersText)}. ` +
    `If its close is not on chain within ${blocks} blocks, this node closes it.`,
  problem: ({ channel, problem }) => announceProblem(channel, problem),
} satisfies Partial<Sentences>;

function explainForce(reason: ForceReason): string {
  switch (reason.code) {
    case "worded":
      return reason.text;
    case "asked":
      return "you asked for it";
    case "peer-lost-state":
      return "the peer has lost its state, and asks for it";
    case "peer-did-not-close":
      return "the peer has given it up, and has not closed it";
    case "peer-error":
      return `the peer has given it up, saying ${quotedInBrief(reason.peersText)}`;
    case "earned-htlc-expiring":
      return `${formatMsat(reason.htlc.amountMsat)} that you have earned would go back to the peer at block ${reason.htlc.expiryHeight}`;
    case "forwarded-htlc-expired":
      return `${formatMsat(reason.htlc.amountMsat)} that you passed on has expired, and the peer has not given it back`;
  }
}

const OF_CLOSES = {
  "peer-withdraws": ({ channel }) => `The peer is withdrawing from ${describeChannel(channel)}.`,
  "payout-replaced": ({ channel }) =>
    `The payout of ${describeChannel(channel)} lost its coins. A new one is made.`,
  "force-closing": ({ channel, reason }) =>
    `Closing ${lightning(channel)} on chain: ${explainForce(reason)}.`,
  "peer-closed": ({ channel }) =>
    `The peer has closed ${lightning(channel)} by itself. Your share is being swept into the wallet.`,
  "peer-cheated": ({ channel }) =>
    `The peer tried to cheat on ${lightning(channel)} with an old commitment. All that it has not swept yet is taken as a penalty.`,
  "close-unknown": ({ channel, txid }) =>
    `${lightning(channel)} was closed by transaction ${txid}, WHICH THIS NODE DOES NOT RECOGNISE. ` +
    `Either its state is an old backup, or its key has been stolen. It sweeps whatever is ` +
    `plainly yours, but payments that were under way may be lost. Keep its files.`,
  penalised: ({ channel, amountMsat }) =>
    `${PENALTY_TAKEN} your side of ${lightning(channel)} as a penalty. By this node's state, that was ${formatMsat(amountMsat)}.`,
  closed: ({ channel, summary }) =>
    summary.kind === "iou"
      ? `Closed ${describeChannel(channel)}. ${describePayout(summary)}`
      : `Closed ${lightning(channel)}. ${describeLightningClose(summary)}`,
} satisfies Partial<Sentences>;

const OF_LOST_STATE = {
  "state-in-doubt": describeDoubt,
  "state-old": describeOldState,
  "state-unconfirmable": ({ closed }) =>
    `A channel ends before its peer has confirmed this state.${describeClosedRequests(closed)}`,
  "state-confirmed": () => "No peer has shown a later state, so the open requests can be paid.",
  "history-lost": ({ gap, refilledRows }) =>
    `History has lost rows: it was cut, damaged, or replaced by an older copy. No money is ` +
    `affected. ${describeGap(gap)}${describeRefill(refilledRows)}`,
  "backup-unusable": ({ detail }) => `${detail} Until then its link stays down.`,
  "link-recovered": ({ link }) =>
    `Link ${quoted(link)} was missing from this node's state, and has come back from the backup ` +
    `that its peer kept. That may be an old one, so check the link's trust and channels: list`,
  "channel-recovered": ({ channel }) =>
    `${lightning(channel)} was missing from this node's state. The peer is asked to close it, and ` +
    `your share is swept into the wallet when it does.`,
  "caught-up": ({ channel }) =>
    `This node's state was older than the peer's, so ${describeChannel(channel)} has caught up ` +
    `from a statement with our signature. Our side of it is ${formatMsat(channel.ledger.ourMsat)}.`,
  frozen: ({ channel }) => `${lightning(channel)} is frozen. ${FROZEN}`,
} satisfies Partial<Sentences>;

const SENTENCES: Sentences = {
  ...OF_LINKS,
  ...OF_PAYMENTS,
  ...OF_OPENINGS,
  ...OF_DISAGREEMENTS,
  ...OF_CLOSES,
  ...OF_LOST_STATE,
  "wallet-low": ({ balanceSat }) => lowWalletWarning(balanceSat) ?? "",
  "blocks-unreadable": ({ height, detail }) =>
    `Lightning channels are not guarded, and take no payments for now. ` +
    `The blocks from ${height} on could not be read. ${detail}`,
  "other-dummy-chain": () =>
    "This is another dummy chain than the one that this node ran on before. Its IOU channels " +
    "go on, and its wallet starts afresh.",
  worded: ({ text }) => text,
};

export function describeNotice(notice: Notice): string {
  // The compiler cannot see that the entry under a notice's code takes that notice.
  return (SENTENCES[notice.code] as (notice: Notice) => string)(notice);
}
