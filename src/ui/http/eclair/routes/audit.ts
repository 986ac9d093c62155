// The routes that report on a period of history.
import type { Hex } from "../../../../base/bytes.js";
import { netOfReturns } from "../../../../commands/payments/returned-parts.js";
import {
  eventOf,
  timestampOf,
  type PaymentReceived,
  type PaymentSent,
} from "../../../../commands/views/events.js";
import type { ChainFee, FinishedPayment, Forward } from "../../../../core/api/types.js";
import { Listing, pageOfHistory } from "../listing.js";
import { periodIn } from "../period.js";
import type { EclairRoute } from "../route.js";

const STATS_BY_DEFAULT = 10;

// Each of these has the names of Eclair 0.14, and then those of the versions before it.

export function sentEntry(event: PaymentSent): object {
  const { type, id, paymentHash, paymentPreimage, recipientAmount, recipientNodeId } = event;
  const parts = event.parts.map((part) => ({
    ...part,
    amount: part.amountWithFees - part.fees,
    feesPaid: part.fees,
    toChannelId: part.channelId,
    timestamp: part.settledAt,
  }));
  return {
    type,
    id,
    paymentHash,
    paymentPreimage,
    recipientAmount,
    recipientNodeId,
    parts,
    fees: event.fees,
    startedAt: event.startedAt,
    settledAt: event.settledAt,
  };
}

const receivedEntry = ({ type, paymentHash, parts }: PaymentReceived): object => ({
  type,
  paymentHash,
  parts: parts.map((part) => ({
    ...part,
    fromChannelId: part.channelId,
    timestamp: part.receivedAt,
  })),
});

function relayedEntry(forward: Forward, peers: ReadonlyMap<string, Hex | undefined>): object {
  const { fromChannelId, toChannelId } = forward;
  const amountIn = Number(forward.amountMsat + forward.feeMsat);
  const amountOut = Number(forward.amountMsat);
  const time = timestampOf(forward.timeMs);
  const from = { channelId: fromChannelId, remoteNodeId: peers.get(forward.fromLink) };
  const to = { channelId: toChannelId, remoteNodeId: peers.get(forward.toLink) };
  return {
    type: "payment-relayed",
    paymentHash: forward.hash,
    incoming: [{ ...from, amount: amountIn, receivedAt: time }],
    outgoing: [{ ...to, amount: amountOut, settledAt: time }],
    amountIn,
    amountOut,
    fromChannelId,
    toChannelId,
    settledAt: time,
    timestamp: time,
  };
}

export const audit: EclairRoute = {
  name: "audit",
  async answer(form, { node }) {
    const peers = await node.read(
      ({ state }) => new Map(state.links.all().map(({ name, peerKey }) => [name, peerKey])),
    );
    const sent: object[] = [];
    for (const row of await pageOfHistory<FinishedPayment>(node.history, "sent", form)) {
      const data = await netOfReturns(node.history, row.data);
      const event = eventOf({ ...row, data }) as PaymentSent;
      sent.push(sentEntry({ ...event, recipientAmount: Number(row.data.amountMsat) }));
    }
    const received = await pageOfHistory(node.history, "received", form);
    const relayed = await pageOfHistory<Forward>(node.history, "forward", form);
    return {
      sent,
      received: received.map((row) => receivedEntry(eventOf(row) as PaymentReceived)),
      relayed: relayed.map(({ data }) => relayedEntry(data, peers)),
    };
  },
};

export const networkfees: EclairRoute = {
  name: "networkfees",
  async answer(form, { node }) {
    const rows = await pageOfHistory<ChainFee>(node.history, "chain-fee", form);
    return rows.map(({ data: { peerKey, channelId, txid, feeSat, purpose, timeMs } }) => ({
      remoteNodeId: peerKey,
      channelId,
      txId: txid,
      fee: Number(feeSat),
      txType: purpose,
      timestamp: timestampOf(timeMs),
    }));
  },
};

export const channelstats: EclairRoute = {
  name: "channelstats",
  async answer(form, { channelTotals }) {
    const stats = new Listing(form, STATS_BY_DEFAULT);
    const totals = await channelTotals.in(periodIn(form));
    for (const channelId of [...totals.keys()].sort()) {
      const total = totals.get(channelId)!;
      for (const direction of ["IN", "OUT"] as const) {
        const { count, amountMsat, feeMsat } = total[direction];
        stats.add({
          channelId,
          direction,
          avgPaymentAmount: count && Number(amountMsat / BigInt(count) / 1_000n),
          paymentCount: count,
          relayFee: Number(feeMsat / 1_000n),
          networkFee: Number(total.chainFeeSat),
        });
      }
    }
    return stats.entries;
  },
};
