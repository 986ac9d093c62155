// Checks that nothing leaves a node before the state behind it is on its disk.
import type { Hex } from "../../../base/bytes.js";
import { valueOrThrow } from "../../../base/errors.js";
import type { ChannelId } from "../../../bitcoin/ids.js";
import {
  decodeTransaction,
  outpointsSpentBy,
  splitOutpoint,
  txidOf,
} from "../../../bitcoin/transaction.js";
import { findHtlc } from "../../../core/channels/ledger/ledger.js";
import { isSpent, shutdownOf, unspentPhaseOf } from "../../../core/channels/lightning/phase.js";
import { ourSecretAt } from "../../../core/channels/lightning/secrets.js";
import type { Channel } from "../../../core/records/channel-records.js";
import { closedChannelKey } from "../../../core/records/history/row.js";
import type { IouChannel } from "../../../core/records/schemas/iou-channel.js";
import type { LightningChannel } from "../../../core/records/schemas/lightning-channel.js";
import type { NodeRecord } from "../../../core/records/schemas/node.js";
import type { Attempt } from "../../../core/records/schemas/payment.js";
import { SELF } from "../../../core/records/schemas/tables.js";
import {
  isGossipMessage,
  isLightningMessage,
  type LightningMessage,
  type Message,
} from "../../../wire/messages/messages.js";
import { slipsIn } from "../../../node/tower/storeroom.js";
import { hintOf } from "../../../wire/tower/slip.js";
import { SimNode } from "../world/sim-node.js";
import { Violation, type Observer } from "../world/world.js";
import { rowsOf } from "./stored-rows.js";

/** For each channel, the last signature that was sent while it was on the node's disk. */
const lastSignatures = new WeakMap<SimNode, Map<ChannelId, Hex>>();

/** One batch may send a signature again, and then take the revocation that drops it from the disk. */
function isSignatureStored(node: SimNode, channel: LightningChannel, signature: Hex): boolean {
  const last = lastSignatures.get(node) ?? new Map<ChannelId, Hex>();
  lastSignatures.set(node, last);
  if (channel.remoteNextCommit?.signature !== signature) return last.get(channel.id) === signature;
  last.set(channel.id, signature);
  return true;
}

function isLightningStored(node: SimNode, message: LightningMessage): boolean {
  const { disk, config } = node;
  const channel = disk.get<LightningChannel>("channels", message.channelId);
  switch (message.kind) {
    case "funding_signed":
      return channel !== undefined;
    case "closing_complete":
      return ((channel && shutdownOf(channel).offeredFeeSat) ?? -1n) >= message.feeSat;
    case "commitment_signed":
      return channel !== undefined && isSignatureStored(node, channel, message.signature);
    case "revoke_and_ack":
      // One batch may send a revocation again, and then make the next.
      return [1, 2].some((back) => {
        const number = (channel?.localCommit.number ?? 0) - back;
        return number >= 0 && ourSecretAt(config, channel!, number) === message.secret;
      });
    case "update_fulfill_htlc": {
      const htlc = channel && findHtlc(channel.ledger, "theirs", message.htlcId);
      return htlc ? htlc.preimage === message.preimage : channel !== undefined;
    }
    default:
      return true;
  }
}

function isStored(node: SimNode, message: Message): boolean {
  const { disk } = node;
  if (isLightningMessage(message)) return isLightningStored(node, message);
  if (message.kind === "pay_attempt") {
    return (
      disk.all<Attempt>("attempts").some(({ hash }) => hash === message.hash) ||
      disk.paymentLog.some(({ hash }) => hash === message.hash)
    );
  }
  if (!("channelId" in message)) return true;
  const channel = disk.get<IouChannel>("channels", message.channelId);
  // The batch that sent it may also have closed the channel.
  if (disk.row(closedChannelKey(message.channelId))) return true;
  switch (message.kind) {
    case "iou_accept":
      return channel !== undefined && channel.remoteStatement.number >= 1;
    case "iou_commit":
      return channel !== undefined && channel.remoteStatement.number >= message.number;
    case "iou_restate":
      return channel !== undefined && channel.remoteStatement.number >= message.newNumber;
    case "iou_ack":
      return channel !== undefined && channel.localStatement.number >= message.number;
    case "iou_settle": {
      const htlc = channel && findHtlc(channel.ledger, "theirs", message.htlcId);
      return htlc ? htlc.preimage === message.preimage : channel !== undefined;
    }
    case "iou_close":
      return channel?.closingStatement !== undefined;
    default:
      return true;
  }
}

function transactionsOf(channel: Channel): readonly (Hex | undefined)[] {
  if (channel.kind === "iou") return channel.payouts;
  const phase = unspentPhaseOf(channel);
  return [
    channel.fundingTransaction,
    shutdownOf(channel).transaction,
    phase.name === "forceClosing" ? phase.transaction : undefined,
    isSpent(channel) ? channel.phase.close.transaction : undefined,
    ...channel.claims.map(({ transaction }) => transaction),
  ];
}

/** A claim may have been replaced on disk by the time that it reaches the chain. */
const everStored = new WeakMap<SimNode, Set<Hex | undefined>>();

function noteTransactions(node: SimNode): Set<Hex | undefined> {
  const known = everStored.get(node) ?? new Set();
  everStored.set(node, known);
  for (const each of node.disk.all<Channel>("channels").flatMap(transactionsOf)) known.add(each);
  return known;
}

/** A watchtower publishes only what a client has stored with it. */
function hasSlipFor({ config, shelf }: SimNode, transaction: Hex): boolean {
  const [spent = ""] = outpointsSpentBy(valueOrThrow(decodeTransaction(transaction)));
  const wanted = hintOf(config.publicKey, splitOutpoint(spent));
  return [...shelf.boxes.values()].some(({ bytes }) =>
    [...slipsIn(bytes)].some(({ hint }) => hint === wanted),
  );
}

/**
 * Whatever its kind, a message with a signature or a preimage must not go ahead of changes that wait
 * for a later commit. Gossip is exempt: it is sent outside the batches, and passes on others' words.
 */
function isAheadOfChanges(node: SimNode, message: Message): boolean {
  if (!node.isRunning || !node.state.changes.hasUnstored || isGossipMessage(message)) return false;
  return Object.entries(message).some(
    ([name, value]) => value !== undefined && /signature|preimage/i.test(name),
  );
}

export const storedFirst: Observer = {
  onSend(from, _to, message) {
    if (isStored(from, message) && !isAheadOfChanges(from, message)) return;
    throw new Violation(`${from.name} sent ${message.kind} before it was stored.`);
  },
  onCommitted(node) {
    if (node.disk.get<NodeRecord>("node", SELF)?.scan) noteTransactions(node);
  },
  onBroadcast(node, transaction) {
    const isKnown =
      noteTransactions(node).has(transaction) ||
      node.disk.get("walletPayments", txidOf(transaction)) !== undefined ||
      hasSlipFor(node, transaction) ||
      rowsOf(node.disk).some(
        (row) =>
          row.kind === "iou-channel" &&
          row.data.closingStatement?.transactions.includes(transaction),
      );
    if (!isKnown) throw new Violation(`${node.name} broadcast a transaction before it was stored.`);
  },
};
