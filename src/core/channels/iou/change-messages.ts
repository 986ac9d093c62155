import { pick } from "../../../base/pick.js";
import type { IouMessage } from "../../../wire/messages/messages.js";
import type { IouChannel } from "../../records/schemas/iou-channel.js";
import type { LedgerChange } from "../../records/schemas/ledger.js";
import { htlcOfChange } from "../ledger/ledger.js";

/** The message that proposes a change of ours. */
export function iouMessageFor(
  { id: channelId, ledger }: IouChannel,
  change: LedgerChange,
): IouMessage {
  const { htlcId } = change;
  switch (change.kind) {
    case "add": {
      const { amountMsat, hash, expiryBlocks, routeId, onion, pathKey } = htlcOfChange(
        ledger,
        change,
      );
      const terms = { id: htlcId, amountMsat, hash, expiryBlocks };
      return { kind: "iou_add", channelId, ...terms, routeId, onion, pathKey };
    }
    case "settle":
      return { kind: "iou_settle", channelId, htlcId, preimage: change.preimage };
    case "fail":
      return { kind: "iou_fail", channelId, htlcId, ...pick(change, "failure", "malformed") };
    case "void":
      return { kind: "iou_void", channelId, htlcId };
  }
}
