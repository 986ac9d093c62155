// A channel as lnd shows one, before it opens, while it is open, and once it has closed.
import type * as Lnd from "@lightningpolar/lnd-api";
import type { Hex } from "../../../base/bytes.js";
import { floorToSat, remainderMsat, sumMsat, type Msat } from "../../../bitcoin/amount.js";
import { GENESIS_HASH } from "../../../bitcoin/chain-identity.js";
import { commitmentFeeSat } from "../../../bitcoin/lightning/commitment.js";
import { outpoint, txidOf } from "../../../bitcoin/transaction.js";
import { standing, stateOf } from "../../../commands/views/standing.js";
import {
  closedChannelKey,
  hasConfirmedClose,
  isOurDeposit,
  isSpent,
  madeUpId,
  shortIdOfChannel,
  shutdownOf,
  takesNewHtlcs,
  unconfirmedCloseOf,
} from "../../../core/api/queries/channels.js";
import {
  funderCostMsat,
  htlcsWithOutputs,
  iouSummary,
} from "../../../core/api/queries/withdrawals.js";
import type {
  Channel,
  ChannelSummary,
  HistoryRow,
  LightningChannel,
  Side,
  StateView,
} from "../../../core/api/types.js";
import type { AmikoNode } from "../../../node/amiko-node.js";
import { isPublic, peerOf } from "../../compat/peers.js";
import type { Answer } from "../call.js";
import { bytesOf, chanIdOf, pointOf } from "./ids.js";

/** `closed` is lnd's word for a close that is in a block, while our money may still wait. */
export type Stage = "opening" | "open" | "closing" | "closed";

export function stageOf(state: StateView, channel: Channel): Stage {
  const name = stateOf(state, channel);
  if (channel.kind === "lightning" && hasConfirmedClose(channel)) return "closed";
  if (name === "suspended") return channel.kind === "iou" ? "open" : "opening";
  return name === "frozen" ? "closing" : name;
}

export const isActive = (state: StateView, channel: Channel): boolean =>
  stageOf(state, channel) === "open" && takesNewHtlcs(state, channel);

/** As in lnd, the funder's is without the commitment's fee and anchors. */
export function balanceMsat(channel: Channel, side: Side): Msat {
  const { freeMsat } = standing(channel)[side];
  if (channel.kind === "iou" || channel.isFunder !== (side === "ours")) return freeMsat;
  const { localCommit } = channel;
  const outputs = htlcsWithOutputs(localCommit).length;
  return remainderMsat(freeMsat, funderCostMsat(localCommit.satPerKiloWeight, outputs));
}

export const lockedMsat = (channel: Channel, side: Side): Msat =>
  sumMsat(standing(channel)[side].htlcs.map(({ amountMsat }) => amountMsat));

export function commitmentFields(channel: Channel): { commitFee?: bigint; feePerKw?: number } {
  if (channel.kind === "iou") return {};
  const { satPerKiloWeight } = channel.localCommit;
  const outputs = htlcsWithOutputs(channel.localCommit).length;
  return { commitFee: commitmentFeeSat(satPerKiloWeight, outputs), feePerKw: satPerKiloWeight };
}

/** What binds one side: all but its dust limit was asked by the other. */
function constraintsOn(channel: LightningChannel, side: Side): Answer<Lnd.ChannelConstraints> {
  const asked = channel[side === "ours" ? "theirs" : "ours"];
  return {
    csvDelay: asked.delayBlocks,
    chanReserveSat: asked.reserveSat,
    dustLimitSat: channel[side].dustLimitSat,
    maxPendingAmtMsat: asked.inFlightMaxMsat,
    minHtlcMsat: asked.htlcMinMsat,
    maxAcceptedHtlcs: asked.htlcsMax,
  };
}

type PendingChannel = Answer<Lnd._lnrpc_PendingChannelsResponse_PendingChannel>;

function commonFields(channel: Channel): Omit<PendingChannel, "initiator" | "remoteNodePub"> {
  return {
    channelPoint: pointOf(channel),
    capacity: floorToSat(channel.capacityMsat),
    localBalance: floorToSat(balanceMsat(channel, "ours")),
    remoteBalance: floorToSat(balanceMsat(channel, "theirs")),
    private: !isPublic(channel),
    ...(channel.kind === "lightning" && {
      localChanReserveSat: channel.theirs.reserveSat,
      remoteChanReserveSat: channel.ours.reserveSat,
      commitmentType: "ANCHORS",
    }),
  };
}

const initiatorOf = (isOurs: boolean): "INITIATOR_LOCAL" | "INITIATOR_REMOTE" =>
  isOurs ? "INITIATOR_LOCAL" : "INITIATOR_REMOTE";

export const pendingChannelMessage = (state: StateView, channel: Channel): PendingChannel => ({
  ...commonFields(channel),
  remoteNodePub: peerOf(state, channel),
  initiator: initiatorOf(isOurDeposit(channel)),
});

export function channelMessage(state: StateView, channel: Channel): Answer<Lnd.Channel> {
  const { ours, theirs } = standing(channel);
  return {
    ...commonFields(channel),
    ...commitmentFields(channel),
    active: isActive(state, channel),
    remotePubkey: peerOf(state, channel),
    chanId: chanIdOf(shortIdOfChannel(channel)),
    initiator: isOurDeposit(channel),
    chanStatusFlags: "ChanStatusDefault",
    numUpdates: (channel.kind === "iou" ? channel.localStatement : channel.localCommit).number,
    unsettledBalance: (lockedMsat(channel, "ours") + lockedMsat(channel, "theirs")) / 1_000n,
    pendingHtlcs: [...ours.htlcs, ...theirs.htlcs].map((htlc) => ({
      incoming: htlc.offeredBy === "theirs",
      amount: floorToSat(htlc.amountMsat),
      hashLock: bytesOf(htlc.hash),
      expirationHeight: htlc.expiryHeight,
      htlcIndex: htlc.id,
    })),
    ...(channel.kind === "lightning" && {
      csvDelay: channel.theirs.delayBlocks,
      zeroConf: channel.zeroConf !== undefined,
      localConstraints: constraintsOn(channel, "ours"),
      remoteConstraints: constraintsOn(channel, "theirs"),
    }),
  };
}

/** Once the close is signed, whether or not it is in a block. */
export function closingTxidOf(channel: Channel): Hex | undefined {
  if (channel.kind === "iou") return undefined;
  if (isSpent(channel)) return channel.phase.close.txid;
  const transaction = (unconfirmedCloseOf(channel) ?? shutdownOf(channel)).transaction;
  return transaction && txidOf(transaction);
}

const CLOSE_TYPES = {
  mutual: "COOPERATIVE_CLOSE",
  ours: "LOCAL_FORCE_CLOSE",
  penalty: "LOCAL_FORCE_CLOSE",
  theirs: "REMOTE_FORCE_CLOSE",
  unknown: "REMOTE_FORCE_CLOSE",
  revoked: "BREACH_CLOSE",
} as const;

interface Close {
  readonly summary: ChannelSummary;
  readonly peerKey?: Hex;
  readonly shortId?: string;
  readonly closeHeight?: number;
}

export type CloseMessage = Answer<Lnd.ChannelCloseSummary> & { readonly closingTxHash?: Hex };

function closeMessage(state: StateView, { summary, peerKey, ...place }: Close): CloseMessage {
  const facts = {
    chainHash: state.chain && GENESIS_HASH[state.chain.network],
    remotePubkey: peerKey,
    capacity: floorToSat(summary.capacityMsat),
  };
  if (summary.kind === "iou") {
    return {
      ...facts,
      channelPoint: outpoint(summary.id, 0),
      chanId: chanIdOf(madeUpId(summary.id)),
      closingTxHash: summary.txids[0],
      settledBalance: summary.isIssuer ? 0 : floorToSat(summary.paidMsat),
      openInitiator: initiatorOf(summary.isIssuer),
    };
  }
  // BOLT 2 makes a channel's id of its funding's txid, with the output's index in the last bytes.
  const index = bytesOf(summary.id).readUInt16BE(30) ^ bytesOf(summary.fundingTxid).readUInt16LE(0);
  return {
    ...facts,
    channelPoint: outpoint(summary.fundingTxid, index),
    chanId: chanIdOf(place.shortId),
    closingTxHash: summary.close.txid,
    closeHeight: place.closeHeight,
    settledBalance: summary.receivedSat,
    closeType: CLOSE_TYPES[summary.close.kind],
    openInitiator: initiatorOf(summary.isFunder),
  };
}

export function closeMessageOfRow(state: StateView, row?: HistoryRow): CloseMessage | undefined {
  if (row?.kind === "lightning-channel") return closeMessage(state, row.data);
  if (row?.kind !== "iou-channel") return undefined;
  const { summary, terms } = row.data;
  const peerKey = summary.isIssuer ? terms.holderKey : terms.issuerKey;
  return closeMessage(state, { summary, peerKey });
}

/** Absent while no close is in a block, and for a channel that was given up without one. */
export async function findClose(node: AmikoNode, id: Hex): Promise<CloseMessage | undefined> {
  const live = await node.read((view) => {
    const { state } = view;
    const channel = state.channels.get(id);
    if (!channel || stageOf(state, channel) !== "closed") return undefined;
    const peerKey = peerOf(state, channel);
    if (channel.kind === "iou")
      return closeMessage(state, { summary: iouSummary(state, channel), peerKey });
    const closeHeight = isSpent(channel) ? channel.phase.close.height : undefined;
    const summary = view.closeSummary(id);
    return closeMessage(state, { summary, peerKey, shortId: channel.shortId, closeHeight });
  });
  if (live) return live;
  const row = await node.history.find(closedChannelKey(id));
  return node.read(({ state }) => closeMessageOfRow(state, row));
}
