// lnd's names for a channel: a number, and the funding output.
import type * as Lnd from "@lightningpolar/lnd-api";
import type { Hex } from "../../../base/bytes.js";
import { outpoint, splitOutpoint, type Outpoint } from "../../../bitcoin/transaction.js";
import {
  closedChannelKey,
  madeUpId,
  shortIdOfChannel,
} from "../../../core/api/queries/channels.js";
import type { Channel, StateView } from "../../../core/api/types.js";
import type { AmikoNode } from "../../../node/amiko-node.js";
import {
  numberOfShortId,
  shortIdOfNumber,
  type ShortChannelId,
} from "../../../wire/short-channel-id.js";
import { listedChannels } from "../../compat/peers.js";
import type { Answer } from "../call.js";

export const bytesOf = (hex: Hex = ""): Buffer => Buffer.from(hex, "hex");

/** As bytes, a transaction's id is in the reverse of the order in which it is written. */
export const txidBytes = (txid: Hex): Buffer => bytesOf(txid).reverse();

export const chanIdOf = (id: ShortChannelId | undefined): bigint =>
  id === undefined ? 0n : numberOfShortId(id);

export const shortIdIn = (chanId: string): ShortChannelId => shortIdOfNumber(BigInt(chanId));

/** An IOU channel has no funding, so its own id stands in. */
export const pointOf = (channel: Channel): Outpoint =>
  channel.kind === "iou"
    ? outpoint(channel.id, 0)
    : outpoint(channel.funding.txid, channel.funding.index);

export function pointMessage(point: Outpoint): Answer<Lnd.ChannelPoint> {
  const { txid, index } = splitOutpoint(point);
  return { fundingTxidBytes: txidBytes(txid), outputIndex: index };
}

/** A peer chooses the id of its IOU channel, so a point that fits two channels names neither. */
export function channelAtPoint(state: StateView, point: Outpoint): Channel | undefined {
  const found = listedChannels(state).filter((each) => pointOf(each) === point);
  return found.length === 1 ? found[0] : undefined;
}

export type ChanIds = (channelId: Hex) => Promise<bigint>;

/** Finds closed channels too. It remembers its answers, so it is for one list or one message. */
export function chanIdsOn(node: AmikoNode): ChanIds {
  const known = new Map<Hex, Promise<bigint>>();
  async function find(id: Hex): Promise<bigint> {
    const live = await node.read(({ state }) => state.channels.get(id));
    if (live) return chanIdOf(shortIdOfChannel(live));
    const row = await node.history.find(closedChannelKey(id));
    if (row?.kind === "iou-channel") return chanIdOf(madeUpId(id));
    return chanIdOf(row?.kind === "lightning-channel" ? row.data.shortId : undefined);
  }
  return (id) => known.get(id) ?? known.set(id, find(id)).get(id)!;
}
