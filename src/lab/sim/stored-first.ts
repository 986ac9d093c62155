// Checks that nothing leaves a node before the state behind it is on its disk.
import type { Channel } from "../../core/channels/channel.js";
import { findLock } from "../../core/channels/ledger.js";
import { closedChannelKey, isChannelRow } from "../../core/history-row.js";
import type { Attempt } from "../../core/payments/request.js";
import type { Message } from "../../wire/messages/messages.js";
import type { VirtualDisk } from "./virtual-disk.js";
import { Violation, type Observer } from "./world.js";

function isStored(disk: VirtualDisk, message: Message): boolean {
  if (message.kind === "pay_attempt") {
    return (
      disk.all<Attempt>("attempts").some(({ hash }) => hash === message.hash) ||
      disk.paymentLog.some(({ hash }) => hash === message.hash)
    );
  }
  if (!("channelId" in message)) return true;
  const channel = disk.get<Channel>("channels", message.channelId);
  // The batch that sent it may also have closed the channel.
  if (disk.history.has(closedChannelKey(message.channelId))) return true;
  switch (message.kind) {
    case "iou_accept":
      return channel !== undefined && channel.signed.number >= 1;
    case "iou_commit":
      return channel !== undefined && channel.signed.number >= message.number;
    case "iou_restate":
      return channel !== undefined && channel.signed.number >= message.newNumber;
    case "iou_ack":
      return channel !== undefined && channel.held.number >= message.number;
    case "iou_settle": {
      const lock = channel && findLock(channel.ledger, "theirs", message.lockId);
      return lock ? lock.preimage === message.preimage : channel !== undefined;
    }
    case "iou_close":
      return channel?.settlement !== undefined;
    default:
      return true;
  }
}

export const storedFirst: Observer = {
  onSend(from, _to, message) {
    if (isStored(from.disk, message)) return;
    throw new Violation(`${from.name} sent ${message.kind} before it was stored.`);
  },
  onBroadcast(node, transaction) {
    const isKnown =
      node.disk.all<Channel>("channels").some(({ payouts }) => payouts.includes(transaction)) ||
      [...node.disk.history.values()].some(
        (row) => isChannelRow(row) && row.data.settlement.transactions.includes(transaction),
      );
    if (!isKnown) throw new Violation(`${node.name} broadcast a payout before it was stored.`);
  },
};
