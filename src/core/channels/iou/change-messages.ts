import type { IouMessage } from "../../../wire/messages/messages.js";
import { findLock, type LedgerChange } from "../ledger.js";
import type { IouChannel } from "./iou-channel.js";

/** The message that proposes a change of ours. */
export function iouMessageFor(
  { id: channelId, ledger }: IouChannel,
  change: LedgerChange,
): IouMessage {
  const { lockId } = change;
  switch (change.kind) {
    case "add": {
      const { amountMsat, hash, expiryBlocks, routeId, onion } = findLock(ledger, "ours", lockId)!;
      const terms = { id: lockId, amountMsat, hash, expiryBlocks };
      return { kind: "iou_add", channelId, ...terms, routeId, onion };
    }
    case "settle":
      return { kind: "iou_settle", channelId, lockId, preimage: change.preimage };
    case "fail":
      return {
        kind: "iou_fail",
        channelId,
        lockId,
        failure: change.failure,
        malformed: change.malformed,
      };
    case "void":
      return { kind: "iou_void", channelId, lockId };
  }
}
