// A channel whose two sides disagree stops, and shows both versions. Each new connection tries it
// again, because the peer may have gone to a better backup.
import type { ChannelId } from "../../../bitcoin/ids.js";
import type { Message } from "../../../wire/messages/messages.js";
import type { Step } from "../../kernel/step.js";
import type { IouChannel } from "../../records/schemas/iou-channel.js";
import { localStatementOf } from "../ledger/statements.js";
import { stopChannel } from "../sessions.js";
import { updateIou } from "./iou-channel.js";
import { holderShareMsat } from "./signatures.js";

export function suspend(step: Step, channelId: ChannelId, reason: string): void {
  stopChannel(step, channelId);
  const channel = updateIou(step, channelId, { suspension: { reason } });
  step.sendOnLink(channel.link, {
    kind: "iou_suspend",
    channelId,
    heldNumber: channel.localStatement.number,
    holderMsat: holderShareMsat(channel, localStatementOf(channel.ledger)),
  });
  step.warn({ code: "suspended", channel, reason });
}

export function onSuspend(step: Step, { id }: IouChannel, message: Message<"iou_suspend">): void {
  if (step.state.sessions.get(id)?.progress !== "stopped") {
    suspend(step, id, "the peer disagrees with our statement");
  }
  const { suspension } = step.state.iouChannels.require(id);
  if (!suspension || suspension.theirVersion) return;
  const theirVersion = { number: message.heldNumber, holderMsat: message.holderMsat };
  const channel = updateIou(step, id, { suspension: { ...suspension, theirVersion } });
  const holderMsat = holderShareMsat(channel, localStatementOf(channel.ledger));
  const ours = { number: channel.localStatement.number, holderMsat };
  step.warn({ code: "versions-differ", channel, ours, theirs: theirVersion });
}
