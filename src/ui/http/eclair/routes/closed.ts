import { setImmediate } from "node:timers/promises";
import { floorToSat, remainderMsat } from "../../../../bitcoin/amount.js";
import { readNewBlocks } from "../../../../commands/new-blocks.js";
import type {
  ClosedIouChannel,
  ClosedLightningChannel,
  HistoryRow,
} from "../../../../core/api/types.js";
import { rowsOf } from "../../../../node/history/history-stretches.js";
import { NODE_ID } from "../form.js";
import { Listing } from "../listing.js";
import type { EclairRoute } from "../route.js";

const CHANNELS_BY_DEFAULT = 10;

const CLOSING_TYPES = {
  mutual: "mutual-close",
  ours: "local-close",
  theirs: "remote-close",
  revoked: "revoked-close",
  penalty: "local-close",
  unknown: "recovery-close",
} as const;

type Closed = { readonly remoteNodeId: string } & Record<string, unknown>;

function lightningJson({ link, peerKey, summary }: ClosedLightningChannel): Closed {
  const { id, index, isFunder, capacityMsat, balanceMsat, close } = summary;
  return {
    channelId: id,
    remoteNodeId: peerKey,
    fundingTxId: summary.fundingTxid,
    fundingTxIndex: 0,
    isChannelOpener: isFunder,
    capacity: Number(floorToSat(capacityMsat)),
    closingTxId: close.txid,
    closingType: CLOSING_TYPES[close.kind],
    localBalance: Number(balanceMsat),
    remoteBalance: Number(remainderMsat(capacityMsat, balanceMsat)),
    closingAmount: Number(summary.receivedSat),
    amiko: { link, channel: index, type: "lightning" },
  };
}

function iouJson({ link, terms, summary }: ClosedIouChannel): Closed {
  const { id, index, isIssuer, capacityMsat, debtMsat, paidMsat, txids } = summary;
  const restMsat = remainderMsat(capacityMsat, debtMsat);
  return {
    channelId: id,
    remoteNodeId: isIssuer ? terms.holderKey : terms.issuerKey,
    isChannelOpener: isIssuer,
    capacity: Number(floorToSat(capacityMsat)),
    closingTxId: txids[0],
    closingType: CLOSING_TYPES.mutual,
    localBalance: Number(isIssuer ? restMsat : debtMsat),
    remoteBalance: Number(isIssuer ? debtMsat : restMsat),
    closingAmount: isIssuer ? 0 : Number(floorToSat(paidMsat)),
    amiko: { link, channel: index, type: "iou" },
  };
}

function closedJson({ kind, data }: HistoryRow): Closed | undefined {
  if (kind === "lightning-channel") return lightningJson(data);
  return kind === "iou-channel" ? iouJson(data) : undefined;
}

export const closedchannels: EclairRoute = {
  name: "closedchannels",
  takesOnly: ["nodeId", "count", "skip"],
  async answer(form, { node }) {
    const nodeId = form.optional("nodeId", NODE_ID);
    const page = new Listing(form, CHANNELS_BY_DEFAULT);
    await readNewBlocks(node);
    for (const stretch of (await node.history.outline()).reverse()) {
      if (page.isFull) break;
      if (!stretch.topics["iou-channel"] && !stretch.topics["lightning-channel"]) continue;
      for (const closed of (await rowsOf(node.history, stretch)).reverse().map(closedJson)) {
        if (closed && (nodeId === undefined || closed.remoteNodeId === nodeId)) page.add(closed);
      }
      await setImmediate();
    }
    return page.entries;
  },
};
