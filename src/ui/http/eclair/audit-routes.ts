// The routes that report on a period of history.
import type { Hex } from "../../../base/bytes.js";
import {
  eventOf,
  timestampOf,
  type PaymentReceived,
  type PaymentSent,
} from "../../../commands/views/events.js";
import { isChainFeeRow, isForwardRow, type Forward } from "../../../core/history-row.js";
import { Listing, periodIn } from "./listing.js";
import type { EclairRoute } from "./route.js";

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
  async answer(form, { node, timeline }) {
    const [sent, received, relayed] = [new Listing(form), new Listing(form), new Listing(form)];
    const peers = await node.perform(
      ({ state }) => new Map(state.links.all().map(({ name, peerKey }) => [name, peerKey])),
    );
    for await (const row of timeline.rowsIn(periodIn(form))) {
      const event = eventOf(row);
      if (event?.type === "payment-sent") sent.add(sentEntry(event));
      if (event?.type === "payment-received") received.add(receivedEntry(event));
      if (isForwardRow(row)) relayed.add(relayedEntry(row.data, peers));
      if (sent.isFull && received.isFull && relayed.isFull) break;
    }
    return { sent: sent.entries, received: received.entries, relayed: relayed.entries };
  },
};

export const networkfees: EclairRoute = {
  name: "networkfees",
  async answer(form, { timeline }) {
    const fees = new Listing(form);
    for await (const row of timeline.rowsIn(periodIn(form))) {
      if (!isChainFeeRow(row)) continue;
      const { peerKey, channelId, txid, feeSat, purpose, timeMs } = row.data;
      fees.add({
        remoteNodeId: peerKey,
        channelId,
        txId: txid,
        fee: Number(feeSat),
        txType: purpose,
        timestamp: timestampOf(timeMs),
      });
    }
    return fees.entries;
  },
};

type Flow = { count: number; amountMsat: bigint; feeMsat: bigint };
type Tally = Record<"IN" | "OUT", Flow> & { chainFeeSat: bigint };

function addTo(flow: Flow, amountMsat: bigint, feeMsat: bigint): void {
  flow.count++;
  flow.amountMsat += amountMsat;
  flow.feeMsat += feeMsat;
}

export const channelstats: EclairRoute = {
  name: "channelstats",
  async answer(form, { timeline }) {
    const stats = new Listing(form, STATS_BY_DEFAULT);
    const tallies = new Map<Hex, Tally>();
    const tallyOf = (id: Hex): Tally => {
      const none: Flow = { count: 0, amountMsat: 0n, feeMsat: 0n };
      if (!tallies.has(id)) tallies.set(id, { IN: { ...none }, OUT: none, chainFeeSat: 0n });
      return tallies.get(id)!;
    };
    for await (const row of timeline.rowsIn(periodIn(form))) {
      if (isChainFeeRow(row)) tallyOf(row.data.channelId).chainFeeSat += row.data.feeSat;
      if (!isForwardRow(row)) continue;
      const { fromChannelId, toChannelId, amountMsat, feeMsat } = row.data;
      // A fee is counted once, on the channel that the payment left by.
      addTo(tallyOf(fromChannelId).IN, amountMsat + feeMsat, 0n);
      addTo(tallyOf(toChannelId).OUT, amountMsat, feeMsat);
    }

    for (const channelId of [...tallies.keys()].sort()) {
      for (const direction of ["IN", "OUT"] as const) {
        const { count, amountMsat, feeMsat } = tallyOf(channelId)[direction];
        stats.add({
          channelId,
          direction,
          avgPaymentAmount: count && Number(amountMsat / BigInt(count) / 1_000n),
          paymentCount: count,
          relayFee: Number(feeMsat / 1_000n),
          networkFee: Number(tallyOf(channelId).chainFeeSat),
        });
      }
    }
    return stats.entries;
  },
};
