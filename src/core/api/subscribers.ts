// The one place that shows what follows from what. The subscribers of a fact run in this order,
// inside the step that raises it.
import type { ChannelId } from "../../bitcoin/ids.js";
import { dropChannelsOf } from "../channels/channel-list.js";
import { failDelayedHtlcs } from "../channels/htlcs.js";
import { signIfDue } from "../channels/iou/commit-and-ack.js";
import { announceTrust } from "../channels/iou/trust.js";
import { advanceClose } from "../channels/iou/withdrawal.js";
import { advanceMutualClose } from "../channels/lightning/close/shutdown.js";
import { dropExpiredOffers, signCommitmentIfDue } from "../channels/lightning/commit-and-revoke.js";
import { sendReadyIfDue } from "../channels/lightning/open/channel-ready.js";
import { pauseChannels, resumeChannels } from "../channels/link-channels.js";
import { watchForAnswer } from "../channels/silence.js";
import type { Step, Subscribers } from "../kernel/step.js";
import { startWatching, stopWatching } from "../onchain/chain-sync.js";
import { enforce } from "../onchain/enforcement.js";
import { onHtlcArrived, onHtlcSigned } from "../payments/arrival.js";
import { onPayerLost } from "../payments/incoming/attempts.js";
import { reviewHolds, reviewHoldsOn } from "../payments/incoming/hold.js";
import { onPayeeHalfEnded } from "../payments/incoming/payee-half.js";
import { payByLeadIn } from "../payments/outgoing/blinded-parts.js";
import { onRequestUndelivered } from "../payments/offers/offer-payment.js";
import { failOwnPart } from "../payments/outgoing/part-failure.js";
import { onPayeeLost } from "../payments/outgoing/payer-call.js";
import { finishOwnPayment, forgetPayment } from "../payments/outgoing/payment-end.js";
import { onPayerHalfFailed, onPayerHalfJoined } from "../payments/outgoing/route-search.js";
import { closeSumsOfLink } from "../payments/relay/forward-sums.js";
import {
  cutLosses,
  endDispute,
  failUpstream,
  giveUpExpiring,
  recordLoss,
  settleUpstream,
} from "../payments/relay/relay.js";
import { onOnwardPartFailed, onOnwardPartPaid } from "../payments/trampoline/onward.js";
import { onLinkConnectionEnded } from "../peers/attachment.js";
import type { Channel } from "../records/channel-records.js";
import {
  judgeStateByClose,
  noteIfBackedUp,
  onChannelConfirmed,
  onChannelUnconfirmable,
  onProofOfOldState,
} from "../recovery/old-state.js";
import {
  backUpNewChannel,
  backUpWithout,
  resumeBlobTimers,
  returnBlob,
  sendBackup,
  sendFirstBackup,
} from "../recovery/peer-storage.js";
import { keepStrayPreimage, matchRecoveredHtlcs } from "../recovery/recovered-htlcs.js";
import { awaitRevealedHtlcs, claimRevealedHtlc } from "../recovery/revealed-preimages.js";
import { onGossipCallEnded } from "../routing/gossip/masked-calls.js";
import { onTowerCallEnded } from "../recovery/tower-calls.js";
import { releaseTowers, tellTowers } from "../recovery/towers.js";
import {
  gossipIfDue,
  onGossipPeerDown,
  onGossipPeerUp,
  stopAnnouncing,
} from "../routing/gossip/own-channels.js";
import { reconsiderLink } from "../routing/meeting-point/announcement.js";
import { forgetNeighbour, greetNeighbour } from "../routing/meeting-point/own-announcements.js";
import { releaseReservationsOn } from "../routing/meeting-point/release.js";
import { moveSetbacks } from "../routing/meeting-point/setbacks.js";
import { onCallEnded, sendByLeadIn } from "../routing/messages/send.js";
import { onQueryUndelivered } from "../routing/names/ask.js";
import { rewardRoute } from "../routing/onion/diagnosis.js";
import { announcePolicy } from "../routing/policy.js";
import { handleMessage } from "./message-handlers.js";

const ofLink =
  (act: (step: Step, link: string) => void) =>
  (step: Step, fact: { link: string }): void =>
    act(step, fact.link);

const ofChannel =
  (act: (step: Step, channel: Channel) => void) =>
  (step: Step, fact: { channel: Channel }): void =>
    act(step, fact.channel);

const ofItsLink = (act: (step: Step, link: string) => void): ReturnType<typeof ofChannel> =>
  ofChannel((step, { link }) => act(step, link));

const ofId =
  (act: (step: Step, id: ChannelId) => void) =>
  (step: Step, fact: { channelId: ChannelId }): void =>
    act(step, fact.channelId);

const ofLightningId = (act: (step: Step, id: ChannelId) => void): ReturnType<typeof ofId> =>
  ofId((step, id) => step.state.lightningChannels.get(id) && act(step, id));

export const SUBSCRIBERS: Subscribers = {
  connectionEnded: [
    onLinkConnectionEnded,
    onPayeeLost,
    onPayerLost,
    onCallEnded,
    onGossipCallEnded,
    onTowerCallEnded,
  ],
  greetingDue: [returnBlob],
  linkUp: [
    sendFirstBackup,
    ...[announceTrust, announcePolicy, greetNeighbour, resumeChannels].map(ofLink),
    onGossipPeerUp,
  ],
  linkDown: [
    onGossipPeerDown,
    ...[pauseChannels, forgetNeighbour, releaseReservationsOn].map(ofLink),
  ],
  linkTermsChanged: [ofLink(sendBackup)],
  feeChanged: [ofLink(reconsiderLink)],
  linkRenamed: [ofLink(resumeBlobTimers), ofLink(sendBackup), moveSetbacks],
  linkRemoved: [
    noteIfBackedUp,
    dropChannelsOf,
    (step, { link }) => closeSumsOfLink(step, link.name),
  ],

  channelAdded: [
    ofItsLink(announceTrust),
    ofItsLink(reconsiderLink),
    ofChannel(backUpNewChannel),
    ofChannel(startWatching),
  ],
  fundingSigned: [ofLink(sendBackup)],
  peerReestablished: [ofLink(sendBackup)],
  channelLive: [
    matchRecoveredHtlcs,
    ofId(failDelayedHtlcs),
    ofId(onChannelConfirmed),
    awaitRevealedHtlcs,
  ],
  channelTouched: [
    ofId(reviewHoldsOn),
    ...[signIfDue, advanceClose].map(ofId),
    ...[
      dropExpiredOffers,
      sendReadyIfDue,
      gossipIfDue,
      signCommitmentIfDue,
      advanceMutualClose,
      enforce,
    ].map(ofLightningId),
    ofId(watchForAnswer),
  ],
  channelStopped: [matchRecoveredHtlcs],
  channelForced: [ofChannel(onChannelUnconfirmable)],
  fundingSpent: [matchRecoveredHtlcs, judgeStateByClose],
  commitmentRevoked: [tellTowers],
  channelRemoved: [
    releaseTowers,
    ofChannel(onChannelUnconfirmable),
    reviewHolds,
    stopAnnouncing,
    ofChannel(stopWatching),
    ofChannel(backUpWithout),
    ofItsLink(announceTrust),
    ofItsLink(reconsiderLink),
  ],
  oldStateProved: [onProofOfOldState],

  htlcSigned: [onHtlcSigned],
  htlcArrived: [claimRevealedHtlc, onHtlcArrived],
  htlcFulfilled: [
    rewardRoute,
    onOnwardPartPaid,
    finishOwnPayment,
    settleUpstream,
    recordLoss,
    keepStrayPreimage,
  ],
  htlcFailed: [failUpstream, onOnwardPartFailed, endDispute, failOwnPart],
  htlcForgotten: [(step, { paymentId }) => forgetPayment(step, paymentId)],
  htlcVoided: [cutLosses],
  htlcExpiring: [giveUpExpiring],
  recoveredHtlcChanged: [matchRecoveredHtlcs],

  messageArrived: [handleMessage],
  leadInEnded: [sendByLeadIn, payByLeadIn],
  messageUndelivered: [onQueryUndelivered, onRequestUndelivered],

  payeeHalfEnded: [onPayeeHalfEnded],
  payerHalfFailed: [onPayerHalfFailed],
  payerHalfJoined: [onPayerHalfJoined],
};
