// A node that cannot look up other nodes' channels still knows its own, and announces them.
import { fundingScript, p2wsh } from "../../bitcoin/lightning/scripts.js";
import { outpoint } from "../../bitcoin/transaction.js";
import { tipHeight } from "../../core/channels/chain-tip.js";
import { channelAt } from "../../core/channels/short-ids.js";
import { gossipOf } from "../../core/routing/gossip/own-gossip.js";
import { positionOf, type ShortChannelId } from "../../wire/short-channel-id.js";
import type { UnspentOutput } from "../ports/chain.js";
import type { Context } from "./context.js";

/** Absent unless it is an announced channel of ours. It may be spent. */
export function ownFunding({ around }: Context, id: ShortChannelId): UnspentOutput | undefined {
  const { state } = around;
  const channel = channelAt(state, id);
  if (channel?.kind !== "lightning" || channel.shortId !== id) return undefined;
  const { announcement } = gossipOf(state, channel.id);
  if (announcement?.shortId !== id) return undefined;
  const { txid, index, amountSat } = channel.funding;
  return {
    outpoint: outpoint(txid, index),
    amountSat,
    script: p2wsh(fundingScript(announcement.fundingKey1, announcement.fundingKey2)),
    confirmations: tipHeight(state) - positionOf(id).height + 1,
  };
}

/** The unspent output at each id. A chain source that cannot vouch gives only our own. */
export async function fundingsAt(
  context: Context,
  ids: readonly ShortChannelId[],
): Promise<(UnspentOutput | undefined)[]> {
  const { chain } = context.around;
  if (chain.unspentAt) return chain.unspentAt(ids.map(positionOf));
  const outputs = ids.map((id) => ownFunding(context, id));
  const own = outputs.flatMap((each) => each ?? []);
  const areUnspent = own.length > 0 ? await chain.areUnspent(own.map((each) => each.outpoint)) : [];
  return outputs.map((each) => (each && areUnspent[own.indexOf(each)] ? each : undefined));
}
