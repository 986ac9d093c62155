// The commitments of a Lightning channel: those that each end holds, and one that is on the chain.
import type { Hex } from "../../../../base/bytes.js";
import { sumMsat, wholeSat } from "../../../../bitcoin/amount.js";
import { anchorScript, p2wsh, toRemoteScript } from "../../../../bitcoin/lightning/scripts.js";
import type { Output } from "../../../../bitcoin/transaction.js";
import type { ChannelParams } from "../../../../core/records/schemas/lightning-channel.js";
import type { ChannelCommitments, CoinView, CommitmentView } from "../../../chain-shapes.js";
import { otherEnd, type End, type NotedCommitment, type NotedLightning } from "./chain-notes.js";

const ENDS = [0, 1] as const;

export const paramsOf = ({ record }: NotedLightning, end: End): ChannelParams =>
  record.isFunder === (end === 0) ? record.ours : record.theirs;

/** Each end has chosen how long the other must wait. */
export const delayOf = (channel: NotedLightning, end: End): number =>
  paramsOf(channel, otherEnd(end)).delayBlocks;

function viewOf({ commitment, seenFrom, isPublished }: NotedCommitment): CommitmentView {
  const [ours, theirs] = [wholeSat(commitment.ourMsat), wholeSat(commitment.theirMsat)];
  return {
    number: commitment.number,
    sides: seenFrom === 0 ? [ours, theirs] : [theirs, ours],
    locked: wholeSat(sumMsat(commitment.htlcs.map(({ amountMsat }) => amountMsat))),
    isPublished,
  };
}

export function commitmentsOf(channel: NotedLightning): ChannelCommitments {
  const { id, ends, commitments } = channel;
  const held = ENDS.map((end) => ({
    holder: ends[end],
    delayBlocks: delayOf(channel, end),
    commitments: [...commitments[end].values()].map(viewOf).sort((a, b) => b.number - a.number),
  }));
  return { id, ends, held };
}

export interface PublishedOutput {
  readonly kind: CoinView["kind"];
  readonly end: End;
  /** For a lock. */
  readonly expiryHeight?: number;
}

export interface Published {
  readonly publisher: End;
  readonly isRevoked: boolean;
  readonly outputs: readonly PublishedOutput[];
}

export function readPublished(
  channel: NotedLightning,
  number: number,
  { txid, outputs }: { readonly txid: Hex; readonly outputs: readonly Output[] },
): Published {
  const notedBy = (end: End): NotedCommitment | undefined => {
    const noted = channel.commitments[end].get(number);
    return noted?.commitment.txid === txid ? noted : undefined;
  };
  // A lab's node publishes only what has been noted, so any other is from a peer outside the lab.
  const publisher = ENDS.find(notedBy) ?? (channel.record.isFunder ? 1 : 0);
  const other = otherEnd(publisher);
  const noted = notedBy(publisher);
  const shareScript = p2wsh(toRemoteScript(paramsOf(channel, other).basepoints.payment));
  const anchors = ENDS.map((end) => p2wsh(anchorScript(paramsOf(channel, end).basepoints.funding)));

  function read({ script }: Output, index: number): PublishedOutput {
    if (script === shareScript) return { kind: "share", end: other };
    if (anchors.includes(script)) return { kind: "anchor", end: script === anchors[0] ? 0 : 1 };
    const lock = noted?.commitment.htlcs.find(({ outputIndex }) => outputIndex === index);
    if (!noted || !lock) return { kind: "delayed", end: publisher };
    const end = lock.offeredBy === "ours" ? noted.seenFrom : otherEnd(noted.seenFrom);
    return { kind: "lock", end, expiryHeight: lock.expiryHeight };
  }
  const isRevoked = number < Math.max(...channel.commitments[publisher].keys());
  return { publisher, isRevoked, outputs: outputs.map(read) };
}
