// A channel as Eclair shows one. Eclair has renamed much of this over the years, and its clients
// read different versions, so the older names stand beside the newer.
import { floorToSat } from "../../../bitcoin/amount.js";
import { standing, stateOf } from "../../../commands/views/standing.js";
import {
  isLive,
  isOnChain,
  isOurDeposit,
  shortIdOfChannel,
  shutdownOf,
} from "../../../core/api/queries/channels.js";
import { policyOn } from "../../../core/api/queries/payments.js";
import type { ApiView } from "../../../core/api/queries/view.js";
import type { Channel, StateView } from "../../../core/api/types.js";
import { isPublic, peerOf } from "../../compat/peers.js";

/** A name that a channel has from its start. */
export const aliasOf = (channel: Channel): string => `0x${channel.id.slice(0, 15)}`;

/** The one that onions and route hints use, once there is one. */
export const shownShortId = (channel: Channel): string =>
  shortIdOfChannel(channel) ?? aliasOf(channel);

/** Where on the chain its funding is. */
export const realShortId = (channel: Channel): string | undefined =>
  channel.kind === "lightning" ? channel.shortId : undefined;

export function eclairState(state: StateView, channel: Channel): string {
  const isConnected = state.linkStatuses.require(channel.link).connectionId !== undefined;
  switch (stateOf(state, channel)) {
    case "opening":
      if (channel.kind === "iou") return "WAIT_FOR_ACCEPT_CHANNEL";
      return channel.hasSentReady ? "WAIT_FOR_CHANNEL_READY" : "WAIT_FOR_FUNDING_CONFIRMED";
    case "open":
      if (isLive(state, channel.id)) return "NORMAL";
      return isConnected ? "SYNCING" : "OFFLINE";
    case "suspended":
      return channel.kind === "iou" ? "OFFLINE" : "WAIT_FOR_FUNDING_CONFIRMED";
    case "frozen":
      return "WAIT_FOR_REMOTE_PUBLISH_FUTURE_COMMITMENT";
    case "closing": {
      const isDecided =
        channel.kind === "iou"
          ? channel.closingStatement !== undefined || channel.withdrawal === "forced"
          : isOnChain(channel) || shutdownOf(channel).transaction !== undefined;
      return isDecided ? "CLOSING" : "SHUTDOWN";
    }
    case "closed":
      return "CLOSED";
  }
}

function localCommit(channel: Channel): object {
  const { ours, theirs } = standing(channel);
  const htlcs = [...ours.htlcs, ...theirs.htlcs].map((lock) => ({
    direction: lock.offeredBy === "ours" ? "OUT" : "IN",
    id: lock.id,
    amountMsat: Number(lock.amountMsat),
    paymentHash: lock.hash,
    cltvExpiry: lock.expiryHeight,
  }));
  const commitTxFeerate = channel.kind === "iou" ? 0 : channel.localCommit.satPerKiloWeight;
  return {
    index: (channel.kind === "iou" ? channel.localStatement : channel.localCommit).number,
    spec: {
      htlcs,
      commitTxFeerate,
      toLocal: Number(ours.freeMsat),
      toRemote: Number(theirs.freeMsat),
    },
  };
}

function commitments({ state, config }: ApiView, channel: Channel): object {
  const isOurs = isOurDeposit(channel);
  const params = {
    channelId: channel.id,
    localParams: {
      nodeId: config.publicKey,
      isChannelOpener: isOurs,
      isInitiator: isOurs,
      isFunder: isOurs,
    },
    remoteParams: { nodeId: peerOf(state, channel) },
    channelFlags: { announceChannel: isPublic(channel) },
  };
  const funding = channel.kind === "lightning" ? channel : undefined;
  const outPoint = funding && `${funding.funding.txid}:${funding.funding.index}`;
  const amountSatoshis = Number(floorToSat(channel.capacityMsat));
  const active = {
    fundingTxIndex: 0,
    fundingInput: outPoint,
    fundingAmount: amountSatoshis,
    fundingTx: { outPoint, amountSatoshis },
    localFunding: funding && {
      status: funding.fundingHeight === undefined ? "unconfirmed" : "confirmed",
      txid: funding.funding.txid,
      shortChannelId: funding.shortId,
    },
    localCommit: localCommit(channel),
  };
  return {
    channelParams: params,
    params,
    active: [active],
    inactive: [],
    // Before version 0.9, these stood here.
    ...params,
    localCommit: active.localCommit,
    commitInput: active.fundingTx,
  };
}

export function channelJson(view: ApiView, channel: Channel): object {
  const { state } = view;
  const policy = policyOn(view, channel.link);
  const shortChannelId = shownShortId(channel);
  const localAlias = aliasOf(channel);
  const realScid = realShortId(channel);
  const [nodeId1, nodeId2] = [view.config.publicKey, peerOf(state, channel)].sort();
  const stateName = eclairState(state, channel);
  return {
    nodeId: peerOf(state, channel),
    channelId: channel.id,
    state: stateName,
    data: {
      commitments: commitments(view, channel),
      aliases: { localAlias },
      shortIds: { real: { status: realScid ? "final" : "unknown", realScid }, localAlias },
      shortChannelId,
      // Eclair has this for a public channel only, but eclair-cli reads the short id nowhere else.
      lastAnnouncement_opt: shortIdOfChannel(channel) && { shortChannelId, nodeId1, nodeId2 },
      channelUpdate: {
        shortChannelId,
        channelFlags: { isEnabled: stateName === "NORMAL" },
        cltvExpiryDelta: policy.marginBlocks,
        feeBaseMsat: Number(policy.baseMsat),
        feeProportionalMillionths: policy.ppm,
      },
    },
    amiko: {
      link: channel.link,
      channel: channel.index,
      type: channel.kind,
      state: stateOf(state, channel),
    },
  };
}
