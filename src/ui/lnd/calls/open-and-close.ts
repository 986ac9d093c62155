import type * as Lnd from "@lightningpolar/lnd-api";
import type { Hex } from "../../../base/bytes.js";
import { UserError } from "../../../base/errors.js";
import { floorToSat } from "../../../bitcoin/amount.js";
import { callCommand } from "../../../commands/call.js";
import { deposit } from "../../../commands/channels/deposit.js";
import { withdraw } from "../../../commands/channels/withdraw.js";
import { PLAIN_PAGE } from "../../../commands/command.js";
import { channelsOf, linksTo, peerOn } from "../../../core/api/queries/node.js";
import type { Channel, StateView } from "../../../core/api/types.js";
import type { AmikoNode } from "../../../node/amiko-node.js";
import type { StreamCall, UnaryCall } from "../call.js";
import { amountIn, channelPointIn, checkCoinDepth, eitherOf, feeRateIn, keyIn } from "../fields.js";
import { fieldError } from "../lnd-error.js";
import { closingTxidOf, findClose, stageOf, type Stage } from "../messages/channel.js";
import { bytesOf, channelAtPoint, pointMessage, pointOf, txidBytes } from "../messages/ids.js";
import { changesOf } from "../streams.js";
import { pendingUpdate } from "./channel-events.js";

const OPEN_FIELDS = [
  ...(["nodePubkey", "nodePubkeyString", "localFundingAmount", "pushSat", "private"] as const),
  ...(["targetConf", "satPerVbyte", "satPerByte", "minConfs", "spendUnconfirmed"] as const),
  ...(["commitmentType", "memo"] as const),
];

/** BTCPay tells a lack of coins from other refusals by these words. */
const NO_COINS = "not enough witness outputs to create funding transaction";

async function open(node: AmikoNode, request: Lnd.OpenChannelRequest): Promise<Channel> {
  const { nodePubkey, nodePubkeyString, commitmentType } = request;
  const key = keyIn("node_pubkey", eitherOf("node_pubkey", nodePubkey, nodePubkeyString));
  if (key === node.config.publicKey) throw new UserError("cannot open channel to self");
  checkCoinDepth(request);
  if (commitmentType !== "UNKNOWN_COMMITMENT_TYPE" && commitmentType !== "ANCHORS") {
    throw fieldError("commitment_type", "can only be ANCHORS, the one type that this node has");
  }
  const amount = floorToSat(amountIn(request.localFundingAmount));
  const push = floorToSat(amountIn(request.pushSat));
  const feeRate = await feeRateIn(node, request);
  const link = await node.read(
    ({ state }) => linksTo(state, key).find(({ name }) => peerOn(state, name))?.name,
  );
  if (link === undefined) throw new UserError(`peer ${key} is not online`);

  const publicity = { public: !request.private, private: request.private };
  const order = { link, amount, type: "lightning", push, feeRate, ...publicity };
  const { channel: index } = await callCommand(node, deposit, order).catch(async (error) => {
    const { code, message } = error instanceof UserError ? error : { code: "", message: "" };
    const isShort =
      code === "wallet-reserve" ||
      (code === "wallet-failed" && (await node.wallet.balanceSat()) <= amount);
    throw isShort ? new UserError(`${NO_COINS}. ${message}`) : error;
  });
  const opened = await node.read(({ state }) =>
    channelsOf(state, state.links.require(link)).find((each) => each.index === index),
  );
  if (opened) return opened;
  throw new UserError("The channel is gone already. ClosedChannels shows how it ended.");
}

export const openChannelSync: UnaryCall<Lnd.OpenChannelRequest, Lnd.ChannelPoint> = {
  name: "lnrpc.Lightning.OpenChannelSync",
  writes: true,
  takes: OPEN_FIELDS,
  answer: async (request, { node }) => pointMessage(pointOf(await open(node, request))),
};

function progressOf(state: StateView, id: Hex): { stage: Stage; txid?: Hex } {
  const channel = state.channels.get(id);
  if (!channel) return { stage: "closed" };
  return { stage: stageOf(state, channel), txid: closingTxidOf(channel) };
}

export const openChannel: StreamCall<Lnd.OpenChannelRequest, Lnd.OpenStatusUpdate> = {
  name: "lnrpc.Lightning.OpenChannel",
  writes: true,
  takes: OPEN_FIELDS,
  async *stream(request, context) {
    const channel = await open(context.node, request);
    const pendingChanId = bytesOf(channel.kind === "lightning" ? channel.temporaryId : channel.id);
    yield { pendingChanId, chanPending: pendingUpdate(pointOf(channel)) };
    for await (const { stage } of changesOf(context, (state) => progressOf(state, channel.id))) {
      if (stage === "opening") continue;
      if (stage !== "open") throw new UserError("The channel was closed before it had opened.");
      yield { pendingChanId, chanOpen: { channelPoint: pointMessage(pointOf(channel)) } };
      return;
    }
  },
};

async function beginClose(node: AmikoNode, request: Lnd.CloseChannelRequest): Promise<Channel> {
  const { force, noWait } = request;
  const point = channelPointIn(request.channelPoint);
  const feeRate = await feeRateIn(node, request);
  if (force && feeRate) throw new UserError("force closing a channel uses a pre-defined fee");
  const channel = await node.read(({ state }) => channelAtPoint(state, point));
  if (!channel) throw new UserError("channel not found");
  const locks = channel.ledger.htlcs.length;
  if (!force && !noWait && locks > 0 && channel.ledger.changes.length === 0) {
    throw new UserError(
      `cannot coop close channel with active htlcs (number of active htlcs: ${locks}), bypass ` +
        "this check and initiate the coop close by setting no_wait=true",
    );
  }
  const order = { link: channel.link, channel: channel.index, force, feeRate };
  const { error } = withdraw.present(await callCommand(node, withdraw, order), PLAIN_PAGE);
  if (error) throw new UserError(error);
  return channel;
}

export const closeChannel: StreamCall<Lnd.CloseChannelRequest, Lnd.CloseStatusUpdate> = {
  name: "lnrpc.Lightning.CloseChannel",
  writes: true,
  takes: ["channelPoint", "force", "targetConf", "satPerVbyte", "satPerByte", "noWait"],
  async *stream(request, context) {
    const { node } = context;
    const { id, ledger } = await beginClose(node, request);
    if (request.noWait) yield { closeInstant: { numPendingHtlcs: ledger.htlcs.length } };
    let toldTxid: Hex | undefined;
    for await (const progress of changesOf(context, (state) => progressOf(state, id))) {
      const isClosed = progress.stage === "closed";
      // An IOU channel without a debt closes without a transaction.
      const txid = isClosed ? ((await findClose(node, id))?.closingTxHash ?? "") : progress.txid;
      if (txid === undefined) continue;
      if (txid !== toldTxid) yield { closePending: { txid: txidBytes(txid) } };
      toldTxid = txid;
      if (!isClosed) continue;
      yield { chanClose: { closingTxid: txidBytes(txid), success: true } };
      return;
    }
  },
};
