// The way into the core: each event and timer, and the function that handles it.
import { endFailurePause } from "../channels/htlcs.js";
import { onAddressMade } from "../channels/iou/deposit.js";
import { onIouLookedUp } from "../channels/iou/inbox.js";
import { onPayoutsPublished, onPayoutTimer } from "../channels/iou/payout-broadcast.js";
import { onPayoutsFound, onPayoutSigned } from "../channels/iou/payouts.js";
import { onClosingTimer } from "../channels/lightning/close/negotiation.js";
import { onFundingTransaction } from "../channels/lightning/open/funding-signatures.js";
import { abandonFunding } from "../channels/lightning/open/negotiation.js";
import { onSweepAddress } from "../channels/lightning/open/open-channel.js";
import { checkMempool } from "../channels/lightning/reestablish.js";
import { endSigningPause } from "../channels/lightning/signing-pause.js";
import { onWalletChecked } from "../channels/lightning/wallet-reserve.js";
import { onSilenceTick } from "../channels/silence.js";
import type { Lookup, TimerKind } from "../kernel/effects.js";
import type { Event } from "../kernel/events.js";
import type { Step } from "../kernel/step.js";
import { endGrace, follow, onBlocksFetched, onTipSeen } from "../onchain/chain-sync.js";
import { onPublished, onRevokedLookedUp } from "../onchain/enforcement.js";
import { onFeeAdded } from "../onchain/fee-bumping.js";
import { onMempoolChecked } from "../onchain/forgotten-close.js";
import { onAttemptTimeout } from "../payments/incoming/attempts.js";
import { onHoldTimer, reviewHolds } from "../payments/incoming/hold.js";
import { onRequestLookedUp } from "../payments/incoming/payee-call.js";
import { onLifetimeOver, watchExpiry } from "../payments/incoming/requests.js";
import { askForInvoice } from "../payments/offers/offer-payment.js";
import { sendMissingParts } from "../payments/outgoing/onion-payment.js";
import { onPaymentTimeout } from "../payments/outgoing/payment-end.js";
import { onTrampolineTimeout, sendOnward } from "../payments/trampoline/onward.js";
import { dropConnection, onConnected, onDisconnected } from "../peers/connections.js";
import { admitRival } from "../peers/copies.js";
import { dialLink } from "../peers/redial.js";
import type { HistoryRow } from "../records/schemas/history.js";
import { SELF } from "../records/schemas/tables.js";
import { onCallersAwaited } from "../recovery/old-state.js";
import { endBlobPause, expireBlob } from "../recovery/peer-storage.js";
import { matchRecoveredHtlcs } from "../recovery/recovered-htlcs.js";
import { dropRevealedPreimages } from "../recovery/revealed-preimages.js";
import { endLeadInSearch } from "../routing/blinded/lead-in.js";
import { onGossipTimer } from "../routing/gossip/own-channels.js";
import {
  onRepricingDue,
  relayAnnouncements,
  renewAnnouncements,
} from "../routing/meeting-point/own-announcements.js";
import { onReservationTimeout } from "../routing/meeting-point/release.js";
import { onAnswerTimeout } from "../routing/meeting-point/search.js";
import { sendProof } from "../routing/names/answer.js";
import { onQuestionTimeout } from "./actions/answers.js";
import { onReceived } from "./receive.js";
import { onChainFound } from "./start.js";

export function onEvent(step: Step, event: Event): void {
  switch (event.kind) {
    case "chainFound":
      return onChainFound(step, event.chain);
    case "connected":
      return onConnected(step, event);
    case "received":
      return onReceived(step, event.connectionId, event.bytes);
    case "disconnected":
      return onDisconnected(step, event.connectionId, event.reason);
    case "timeout":
      return ON_TIMEOUT[event.timer.kind](step, event.timer.subject);
    case "lookedUp":
      return onLookedUp(step, event.lookup, event.row);
    case "proofFetched":
      return sendProof(step, event.domain, event.replyPath, event.proof);
    case "tipSeen":
      for (const { id } of step.state.payoutBroadcasts.all()) onPayoutTimer(step, id);
      onTipSeen(step, event.tip, event.feeRates);
      return reviewHolds(step);
    case "chainLost":
      return step.state.chainView.delete(SELF);
    case "blocksFetched":
      return onBlocksFetched(step, event.fromHeight, event.result);
    case "revokedLookedUp":
      return onRevokedLookedUp(step, event.channelId, event.key, event.row);
    case "mempoolChecked":
      return onMempoolChecked(step, event.channelId, event.result);
    case "walletChecked":
      return onWalletChecked(step, event.result);
    case "fundingSigned":
      return onFundingTransaction(step, event.channelId, event.result);
    case "feeAdded":
      return onFeeAdded(step, event);
    case "published":
      return onPublished(step, event);
    case "addressMade":
      onSweepAddress(step, event.channelId, event.result);
      return onAddressMade(step, event.channelId, event.result);
    case "payoutsFound":
      return onPayoutsFound(step, event.channelId, event.result);
    case "payoutSigned":
      return onPayoutSigned(step, event.channelId, event.result);
    case "payoutsPublished":
      return onPayoutsPublished(step, event.channelId, event.transactions, event.result);
  }
}

const ON_TIMEOUT: Record<TimerKind, (step: Step, subject: string) => void> = {
  redial: dialLink,
  greeting: (step, subject) => dropConnection(step, subject, "it did not answer in time"),
  probe: admitRival,
  chain: follow,
  grace: endGrace,
  gossip: onGossipTimer,
  resend: sendMissingParts,
  onward: sendOnward,
  trampoline: onTrampolineTimeout,
  funding: (step, subject) => abandonFunding(step, subject, { code: "funding-timed-out" }),
  relay: relayAnnouncements,
  repricing: onRepricingDue,
  renewal: renewAnnouncements,
  answer: onAnswerTimeout,
  leadIn: endLeadInSearch,
  blindedFailure: endFailurePause,
  reservation: onReservationTimeout,
  storage: endBlobPause,
  recovery: matchRecoveredHtlcs,
  revealed: dropRevealedPreimages,
  callers: onCallersAwaited,
  blobExpiry: expireBlob,
  request: watchExpiry,
  lifetime: onLifetimeOver,
  closing: onClosingTimer,
  silence: onSilenceTick,
  signing: endSigningPause,
  mempool: checkMempool,
  attempt: onAttemptTimeout,
  hold: onHoldTimer,
  invoice: askForInvoice,
  payment: onPaymentTimeout,
  payout: onPayoutTimer,
  question: onQuestionTimeout,
};

function onLookedUp(step: Step, { key, connectionId, message }: Lookup, found?: HistoryRow): void {
  const connection = step.state.connections.get(connectionId);
  if (!connection) return;
  const row = found ?? step.state.outbox.get(key);
  if (message.kind === "pay_ask") return onRequestLookedUp(step, connection, message, row);
  if (connection.role.kind === "link") onIouLookedUp(step, connection.role.link, message, row);
}
