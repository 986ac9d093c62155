import type * as Lnd from "@lightningpolar/lnd-api";
import { floorToSat, msat, sumMsat, type Msat } from "../../../bitcoin/amount.js";
import { readNewBlocks } from "../../../commands/new-blocks.js";
import { waitingFunds, type WaitingFunds } from "../../../commands/views/waiting-funds.js";
import { tipHeight } from "../../../core/api/queries/node.js";
import type { ApiView } from "../../../core/api/queries/view.js";
import type { Channel, StateView } from "../../../core/api/types.js";
import { isPublic, listedChannels, peerOf } from "../../compat/peers.js";
import { rowsOfTopics } from "../../compat/period.js";
import type { Answer, UnaryCall } from "../call.js";
import { keyIn } from "../fields.js";
import { fieldError } from "../lnd-error.js";
import {
  balanceMsat,
  channelMessage,
  closeMessageOfRow,
  closingTxidOf,
  commitmentFields,
  isActive,
  lockedMsat,
  pendingChannelMessage,
  stageOf,
  type Stage,
} from "../messages/channel.js";
import { firstOf } from "../paging.js";

const channelsAt = (state: StateView, stage: Stage): Channel[] =>
  listedChannels(state).filter((each) => stageOf(state, each) === stage);

export const listChannels: UnaryCall<Lnd.ListChannelsRequest, Lnd.ListChannelsResponse> = {
  name: "lnrpc.Lightning.ListChannels",
  takes: ["activeOnly", "inactiveOnly", "publicOnly", "privateOnly", "peer", "peerAliasLookup"],
  async answer(request, { node }) {
    const { activeOnly, inactiveOnly, publicOnly, privateOnly, peerAliasLookup } = request;
    if (activeOnly && inactiveOnly) throw fieldError("active_only", "excludes inactive_only");
    if (publicOnly && privateOnly) throw fieldError("public_only", "excludes private_only");
    const peer = request.peer.length > 0 ? keyIn("peer", request.peer) : undefined;
    await readNewBlocks(node);
    return node.read(({ state }) => ({
      channels: channelsAt(state, "open")
        .filter((each) => !(isActive(state, each) ? inactiveOnly : activeOnly))
        .filter((each) => !(isPublic(each) ? privateOnly : publicOnly))
        .filter((each) => peer === undefined || peerOf(state, each) === peer)
        .map((each) => ({
          ...channelMessage(state, each),
          peerAlias: peerAliasLookup ? state.graph.node(peerOf(state, each)!)?.info?.alias : "",
        })),
    }));
  },
};

export const channelBalance: UnaryCall<Lnd.ChannelBalanceRequest, Lnd.ChannelBalanceResponse> = {
  name: "lnrpc.Lightning.ChannelBalance",
  takes: [],
  async answer(_request, { node }) {
    await readNewBlocks(node);
    return node.read(({ state }) => {
      const sum = (stage: Stage, of: (channel: Channel) => Msat): Answer<Lnd.Amount> => {
        const totalMsat = sumMsat(channelsAt(state, stage).map(of));
        return { sat: floorToSat(totalMsat), msat: totalMsat };
      };
      const localBalance = sum("open", (each) => balanceMsat(each, "ours"));
      const pendingOpenLocalBalance = sum("opening", (each) => balanceMsat(each, "ours"));
      return {
        balance: localBalance.sat,
        pendingOpenBalance: pendingOpenLocalBalance.sat,
        localBalance,
        remoteBalance: sum("open", (each) => balanceMsat(each, "theirs")),
        // lnd counts a lock for the side that stands to get it.
        unsettledLocalBalance: sum("open", (each) => lockedMsat(each, "theirs")),
        unsettledRemoteBalance: sum("open", (each) => lockedMsat(each, "ours")),
        pendingOpenLocalBalance,
        pendingOpenRemoteBalance: sum("opening", (each) => balanceMsat(each, "theirs")),
      };
    });
  },
};

const waitsOf = (view: ApiView, channel: Channel): WaitingFunds[] =>
  channel.kind === "lightning" ? waitingFunds(view, channel) : [];

function pendingMessage(view: ApiView): Answer<Lnd.PendingChannelsResponse> {
  const { state } = view;
  const inBlock = channelsAt(state, "closed");
  const forced = inBlock.filter(({ id }) => view.closeSummary(id).close.kind !== "mutual");
  const agreed = inBlock.filter((each) => !forced.includes(each));
  const waitingCloseChannels = [...channelsAt(state, "closing"), ...agreed].map((each) => ({
    channel: pendingChannelMessage(state, each),
    limboBalance: floorToSat(balanceMsat(each, "ours")),
    closingTxid: closingTxidOf(each),
  }));
  const pendingForceClosingChannels = forced.map((each) => {
    const waits = waitsOf(view, each);
    const maturityHeight = Math.max(0, ...waits.map((wait) => wait.claimableAtHeight ?? 0));
    return {
      channel: pendingChannelMessage(state, each),
      limboBalance: floorToSat(sumMsat(waits.map(({ amountMsat }) => msat(BigInt(amountMsat))))),
      closingTxid: closingTxidOf(each),
      maturityHeight,
      blocksTilMaturity: maturityHeight && maturityHeight - tipHeight(state),
      recoveredBalance: view.closeSummary(each.id).receivedSat,
    };
  });
  const inLimbo = [...waitingCloseChannels, ...pendingForceClosingChannels];
  return {
    totalLimboBalance: inLimbo.reduce((total, each) => total + each.limboBalance, 0n),
    pendingOpenChannels: channelsAt(state, "opening").map((each) => ({
      channel: pendingChannelMessage(state, each),
      ...commitmentFields(each),
      confirmationsUntilActive: waitsOf(view, each)[0]?.blocksLeft,
      confirmationHeight: each.kind === "lightning" ? each.fundingHeight : undefined,
    })),
    waitingCloseChannels,
    pendingForceClosingChannels,
  };
}

export const pendingChannels: UnaryCall<Lnd.PendingChannelsRequest, Lnd.PendingChannelsResponse> = {
  name: "lnrpc.Lightning.PendingChannels",
  takes: [],
  async answer(_request, { node }) {
    await readNewBlocks(node);
    return node.read(pendingMessage);
  },
};

export const closedChannels: UnaryCall<Lnd.ClosedChannelsRequest, Lnd.ClosedChannelsResponse> = {
  name: "lnrpc.Lightning.ClosedChannels",
  takes: ["cooperative", "localForce", "remoteForce", "breach", "fundingCanceled", "abandoned"],
  async answer(request, { node, limits }) {
    const wanted: Record<string, boolean> = {
      COOPERATIVE_CLOSE: request.cooperative,
      LOCAL_FORCE_CLOSE: request.localForce,
      REMOTE_FORCE_CLOSE: request.remoteForce,
      BREACH_CLOSE: request.breach,
    };
    const isFiltered = Object.values(request).includes(true);
    await readNewBlocks(node);
    const all = rowsOfTopics(node.history, ["lightning-channel", "iou-channel"]);
    const rows = await firstOf(all, Infinity, limits);
    return node.read(({ state }) => ({
      channels: rows
        .map((row) => closeMessageOfRow(state, row)!)
        .filter(({ closeType = "COOPERATIVE_CLOSE" }) => !isFiltered || wanted[closeType]),
    }));
  },
};
