// Checks, each time that a node stores anything, that it has neither made nor lost money: what it
// is owed, less what it owes, must have changed by exactly what its own history says.
import { bigSum } from "../../../base/sum.js";
import { isOurDeposit } from "../../../core/channels/channel.js";
import { findHtlc, htlcsOf, isAbout } from "../../../core/channels/ledger/ledger.js";
import { FORWARD_MARGIN_MIN_BLOCKS } from "../../../core/channels/lightning/margins.js";
import type { Channel } from "../../../core/records/channel-records.js";
import { closedChannelKey } from "../../../core/records/history/row.js";
import type { AdjustmentReason } from "../../../core/records/schemas/history.js";
import type { Htlc, Relay } from "../../../core/records/schemas/ledger.js";
import type { Link } from "../../../core/records/schemas/link.js";
import type { SimNode } from "../world/sim-node.js";
import type { VirtualDisk } from "../world/virtual-disk.js";
import { Violation, type Observer } from "../world/world.js";
import { ChainAudit } from "./chain-audit.js";
import { rowsOf } from "./stored-rows.js";

/**
 * The only adjustments that may explain a change. Otherwise a node could hide a loss by booking it
 * as an adjustment.
 */
const ENDS_OF_HTLCS: readonly AdjustmentReason[] = ["part-returned", "late-claim", "given-back"];

const isArchived = (disk: VirtualDisk, key: string): boolean => disk.row(key) !== undefined;

function isPaid(disk: VirtualDisk, { preimage, isAbandoned, origin }: Htlc): boolean {
  // The first part to settle commits a payment or a relay, and with it the other parts.
  const isPartOfPaid =
    (origin?.kind === "payment" && !disk.get("payments", origin.paymentId)) ||
    (origin?.kind === "relay" && !disk.get("relays", origin.relayId));
  return isPartOfPaid || origin?.kind === "disputed" || (preimage !== undefined && !isAbandoned);
}

/** Positive for a claim, and negative for a debt. */
function claimMsat(disk: VirtualDisk, channel: Channel): bigint {
  const { id, ledger } = channel;
  // A closed Lightning channel is still watched for a while, but its row stands for it.
  if (channel.kind === "lightning" && isArchived(disk, closedChannelKey(id))) return 0n;
  const paid = (side: Htlc["offeredBy"]): bigint =>
    bigSum(
      htlcsOf(ledger, side)
        .filter((htlc) => isPaid(disk, htlc))
        .map((htlc) => htlc.amountMsat),
    );
  const signedMsat = isOurDeposit(channel) ? -BigInt(ledger.theirMsat) : ledger.ourMsat;
  return signedMsat + paid("theirs") - paid("ours");
}

export function unexplainedMsat(disk: VirtualDisk): bigint {
  const explained = rowsOf(disk).map((row) => {
    if (row.kind === "iou-channel") {
      const { isIssuer, debtMsat } = row.data.summary;
      return isIssuer ? debtMsat : -BigInt(debtMsat);
    }
    if (row.kind === "lightning-channel") {
      const { isFunder, capacityMsat, balanceMsat } = row.data.summary;
      return isFunder ? capacityMsat - balanceMsat : -BigInt(balanceMsat);
    }
    if (row.kind === "forward") return row.data.feeMsat;
    if (row.kind === "adjustment")
      return ENDS_OF_HTLCS.includes(row.data.reason) ? row.data.changeMsat : 0n;
    if (row.kind !== "payment" || row.data.status !== "committed") return 0n;
    const { direction, amountMsat, feeMsat } = row.data;
    return direction === "received" ? amountMsat : -(amountMsat + feeMsat);
  });
  const claims = disk.all<Channel>("channels").map((channel) => claimMsat(disk, channel));
  const disputed = disk.all<Link>("links").map((link) => link.disputedMsat);
  return bigSum(claims) + bigSum(disputed) - bigSum(explained);
}

function outlives(incoming: Htlc, outgoing: Htlc): boolean {
  if (!incoming.expiryHeight || !outgoing.expiryHeight)
    return incoming.expiryBlocks > outgoing.expiryBlocks;
  return incoming.expiryHeight - outgoing.expiryHeight >= FORWARD_MARGIN_MIN_BLOCKS;
}

const relayOfOutgoing = (disk: VirtualDisk, { origin }: Htlc): Relay | undefined =>
  origin?.kind === "relay" ? disk.get<Relay>("relays", origin.relayId) : undefined;

/** The incoming HTLCs that this one passes on, as far as they are stored. */
export function upstreamOf(disk: VirtualDisk, htlc: Htlc): { channel: Channel; incoming: Htlc }[] {
  return (relayOfOutgoing(disk, htlc)?.incoming ?? []).flatMap(({ channelId, htlcId }) => {
    const channel = disk.get<Channel>("channels", channelId);
    const incoming = channel && findHtlc(channel.ledger, "theirs", htlcId);
    return incoming ? { channel, incoming } : [];
  });
}

/**
 * An undecided HTLC that we forwarded can still be claimed from us, so incoming HTLCs must cover
 * it together with the others of its relay, and outlive it.
 */
export function isCovered(disk: VirtualDisk, { id }: Channel, htlc: Htlc): boolean {
  const { origin } = htlc;
  if (
    htlc.preimage ||
    htlc.isAbandoned ||
    isPaid(disk, htlc) ||
    (origin && origin.kind !== "relay")
  )
    return true;
  const covering = upstreamOf(disk, htlc).filter(
    ({ channel, incoming }) =>
      channel.id !== id &&
      incoming.hash === htlc.hash &&
      outlives(incoming, htlc) &&
      !channel.ledger.changes.some(
        (change) => isAbout(change, incoming) && (change.kind === "fail" || change.kind === "add"),
      ),
  );
  const beside = (relayOfOutgoing(disk, htlc)?.outgoing ?? []).flatMap(({ channelId, htlcId }) => {
    const channel = disk.get<Channel>("channels", channelId);
    const isOther = channel && (channelId !== id || htlcId !== htlc.id);
    return (isOther && findHtlc(channel.ledger, "ours", htlcId)?.amountMsat) || [];
  });
  return (
    covering.length > 0 &&
    bigSum(covering.map(({ incoming }) => incoming.amountMsat)) >= htlc.amountMsat + bigSum(beside)
  );
}

/**
 * Starts from the nodes' books as they stand. The books of a node that has cheated are not checked.
 */
export function balancedBooks(nodes: readonly SimNode[], audit: ChainAudit): Observer {
  const opening = new Map(nodes.map((node) => [node, unexplainedMsat(node.disk)]));
  return {
    onCommitted(node) {
      // The books of an old state balance only once it has caught up, and are checked at rest.
      if (audit.cheats.has(node) || audit.rolledBack.has(node)) return;
      const { disk, name } = node;
      const driftMsat = unexplainedMsat(disk) - (opening.get(node) ?? 0n);
      if (driftMsat > 0n) throw new Violation(`${name} has made ${driftMsat} msat out of nothing.`);
      if (driftMsat < 0n) throw new Violation(`${name} has lost ${-driftMsat} msat.`);
      for (const channel of disk.all<Channel>("channels")) {
        if (htlcsOf(channel.ledger, "ours").every((htlc) => isCovered(disk, channel, htlc)))
          continue;
        throw new Violation(`${name} has a lock out on link ${channel.link} that nothing covers.`);
      }
    },
  };
}
