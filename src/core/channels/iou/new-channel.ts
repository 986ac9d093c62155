// Putting an IOU channel on its link, and into use.
import { ZERO_MSAT, type Msat } from "../../../bitcoin/amount.js";
import type { ChannelId } from "../../../bitcoin/ids.js";
import type { Step } from "../../kernel/step.js";
import type { IouChannel } from "../../records/schemas/iou-channel.js";
import { firstLedger, listChannel, nextChannelIndex } from "../channel-list.js";
import { recordAdjustment, recordOpening } from "../history-rows.js";
import { goLive } from "../sessions.js";
import { worthMsat } from "../worth.js";
import { updateIou } from "./iou-channel.js";

/** What a channel holds when it opens is its push, unless it has come back from a lost time. */
export function reopenIou(
  step: Step,
  channelId: ChannelId,
  start: "push" | "catch-up" = "push",
): void {
  const channel = step.state.iouChannels.require(channelId);
  if (channel.suspension) {
    updateIou(step, channelId, { suspension: undefined, acceptsPeersVersion: undefined });
  }
  if (!channel.hasOpened) {
    const opened = updateIou(step, channelId, { hasOpened: true });
    recordOpening(step, opened);
    const key = start === "push" ? `push:${channelId}` : undefined;
    recordAdjustment(step, opened, start, worthMsat(step.state, opened), { key });
  }
  goLive(step, channelId);
}

type NewChannel = Pick<IouChannel, "id" | "link" | "isIssuer" | "capacityMsat" | "address"> & {
  readonly pushMsat?: Msat;
};

export function addIouChannel(
  step: Step,
  { pushMsat = ZERO_MSAT, ...fields }: NewChannel,
): IouChannel {
  const channel: IouChannel = {
    kind: "iou",
    ...fields,
    index: nextChannelIndex(step.state, fields.link),
    ledger: firstLedger(fields.isIssuer, fields.capacityMsat, pushMsat),
    localStatement: { number: 0, signature: "" },
    remoteStatement: { number: 0, signature: "" },
    ackedNumber: 0,
    sentLast: "signature",
    payouts: [],
  };
  listChannel(step, channel);
  return channel;
}
