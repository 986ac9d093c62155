// What the node has, channel by channel and in all.
import { bigSum } from "../../../../base/sum.js";
import { floorToSat, msat, SAT_PER_BTC, sumMsat } from "../../../../bitcoin/amount.js";
import { readNewBlocks } from "../../../../commands/new-blocks.js";
import { linkBalance, sendableMsat } from "../../../../commands/views/balances.js";
import { standing, stateOf } from "../../../../commands/views/standing.js";
import { waitingFunds } from "../../../../commands/views/waiting-funds.js";
import {
  availableMsat,
  hasConfirmedClose,
  takesNewHtlcs,
  totalMsat,
} from "../../../../core/api/queries/channels.js";
import type { ApiView } from "../../../../core/api/queries/view.js";
import type { Channel, LightningChannel, Side, StateView } from "../../../../core/api/types.js";
import { isPublic, listedChannels, peerOf } from "../../../compat/peers.js";
import { aliasOf, eclairState, realShortId, shownShortId } from "../channel-json.js";
import type { EclairRoute } from "../route.js";

function balanceJson(state: StateView, channel: Channel): object {
  const isEnabled = takesNewHtlcs(state, channel);
  const roomOf = (side: Side): number =>
    Number((isEnabled ? availableMsat : sendableMsat)(state, channel, side));
  return {
    remoteNodeId: peerOf(state, channel),
    channelId: channel.id,
    shortChannelId: shownShortId(channel),
    realScid: realShortId(channel),
    aliases: { localAlias: aliasOf(channel) },
    canSend: roomOf("ours"),
    canReceive: roomOf("theirs"),
    isPublic: isPublic(channel),
    isEnabled,
  };
}

const balancesOf = (
  name: string,
  isListed: (state: StateView, channel: Channel) => boolean,
): EclairRoute => ({
  name,
  async answer(_form, { node }) {
    await readNewBlocks(node);
    return node.read(({ state }) =>
      listedChannels(state)
        .filter((each) => isListed(state, each))
        .map((each) => balanceJson(state, each)),
    );
  },
});

export const usablebalances = balancesOf("usablebalances", takesNewHtlcs);
export const channelbalances = balancesOf(
  "channelbalances",
  (state, channel) => stateOf(state, channel) === "open",
);

interface Share {
  readonly state: string;
  readonly toLocalSat: bigint;
  readonly htlcsSat: bigint;
}

/** As in Eclair, the HTLCs that count are those that come in: a forward then counts once. */
function shareOf(view: ApiView, channel: LightningChannel): Share {
  const state = eclairState(view.state, channel);
  if (hasConfirmedClose(channel)) {
    const waiting = waitingFunds(view, channel).map(({ amountMsat }) => msat(BigInt(amountMsat)));
    return { state, toLocalSat: floorToSat(sumMsat(waiting)), htlcsSat: 0n };
  }
  const { ours, theirs } = standing(channel);
  const htlcsSat = floorToSat(totalMsat(theirs.htlcs));
  return { state, toLocalSat: floorToSat(ours.freeMsat), htlcsSat };
}

const btc = (amountSat: bigint): number => Number(amountSat) / Number(SAT_PER_BTC);

function globalJson(view: ApiView, walletSat: bigint): object {
  const shares = listedChannels(view.state).flatMap((channel) =>
    channel.kind === "lightning" ? shareOf(view, channel) : [],
  );
  const inStates = (...states: string[]): { toLocal: number; htlcs: number } => {
    const some = shares.filter(({ state }) => states.includes(state));
    const toLocal = btc(bigSum(some.map((each) => each.toLocalSat)));
    return { toLocal, htlcs: btc(bigSum(some.map((each) => each.htlcsSat))) };
  };
  // Our side of an IOU channel that we have issued is credit, and no money.
  const links = view.state.links.all().map((link) => linkBalance(view, link));
  const iouSat = bigSum(links.map((each) => each.owedToYouMsat - each.youOweMsat)) / 1_000n;
  const lightningSat = bigSum(shares.map((each) => each.toLocalSat + each.htlcsSat));
  return {
    total: btc(walletSat + lightningSat + iouSat),
    onChain: { total: btc(walletSat) },
    offChain: {
      waitForFundingConfirmed: inStates("WAIT_FOR_FUNDING_CONFIRMED").toLocal,
      waitForChannelReady: inStates("WAIT_FOR_CHANNEL_READY").toLocal,
      normal: inStates("NORMAL", "OFFLINE", "SYNCING"),
      shutdown: inStates("SHUTDOWN"),
      // A channel stays in SHUTDOWN until its fee is agreed.
      negotiating: inStates("NEGOTIATING"),
      closing: inStates("CLOSING"),
      waitForPublishFutureCommitment: inStates("WAIT_FOR_REMOTE_PUBLISH_FUTURE_COMMITMENT").toLocal,
      iou: btc(iouSat),
    },
  };
}

export const globalbalance: EclairRoute = {
  name: "globalbalance",
  async answer(_form, { node }) {
    await readNewBlocks(node);
    const walletSat = await node.wallet.balanceSat();
    return node.read((view) => globalJson(view, walletSat));
  },
};
