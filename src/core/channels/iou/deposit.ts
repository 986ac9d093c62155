// The issuer asks, and the holder answers with its address and its signature on the first
// statement. From there the holder is simply a node without a statement, and catches up as one.
import { ok, refuse, type Result } from "../../../base/result.js";
import { scriptOfAddress } from "../../../bitcoin/address.js";
import type { Msat } from "../../../bitcoin/amount.js";
import type { ChannelId } from "../../../bitcoin/ids.js";
import type { Message } from "../../../wire/messages/messages.js";
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import { ask, isAskedAbout } from "../../peers/questions.js";
import { dialLink } from "../../peers/redial.js";
import type { OrderRefusal } from "../../records/memory/failure.js";
import type { IouChannel } from "../../records/schemas/iou-channel.js";
import { admitDeposit, removeChannel, whyNotDeposit } from "../channel-list.js";
import { localStatementOf } from "../ledger/statements.js";
import { updateIou } from "./iou-channel.js";
import { addIouChannel } from "./new-channel.js";
import { resumeIouChannel, sendResume } from "./resume.js";
import { isSignedByPeer, signStatement, wireStatement } from "./signatures.js";

export function whyNotIou(state: StateView, link: string): OrderRefusal | undefined {
  const { isStandard, isByKey } = state.links.require(link);
  return isStandard ? { code: "peer-has-no-iou", link, isByKey } : undefined;
}

/** What is pushed is the peer's from the start. */
export function depositIou(
  step: Step,
  link: string,
  capacityMsat: Msat,
  pushMsat?: Msat,
): Result<IouChannel, OrderRefusal> {
  const objection = whyNotIou(step.state, link) ?? whyNotDeposit(step.state, link);
  if (objection) return refuse(objection);
  const channel = addIouChannel(step, {
    id: step.random(32),
    link,
    isIssuer: true,
    capacityMsat,
    pushMsat,
  });
  if (step.state.linkStatuses.require(link).connectionId) resumeIouChannel(step, channel.id);
  else dialLink(step, link);
  return ok(channel);
}

export function onOpen(step: Step, link: string, message: Message<"iou_open">): void {
  const { openings } = step.state;
  const { channelId, capacityMsat, pushMsat } = message;
  if (openings.get(channelId)) return;

  const reason = admitDeposit(step, link);
  if (reason) return step.sendOnLink(link, { kind: "iou_refuse", channelId, reason });
  openings.put(channelId, { id: channelId, link, capacityMsat, pushMsat });
  if (!isAskedAbout(step, "channel")) return step.emit({ kind: "makeAddress", channelId });

  const questionId = step.random(16);
  openings.update(channelId, { questionId });
  const terms = { channelId, capacityMsat, pushMsat, isPublic: false };
  if (!ask(step, questionId, [link], { topic: "channel", type: "iou", ...terms }))
    onOpeningJudged(step, channelId, questionId, false);
}

export function onOpeningJudged(
  step: Step,
  channelId: ChannelId,
  questionId: string,
  isAccepted: boolean,
): void {
  const { openings } = step.state;
  const opening = openings.get(channelId);
  // The peer may have called again since, with other terms under the same id.
  if (opening?.questionId !== questionId) return;
  if (!isAccepted) {
    openings.delete(channelId);
    return step.sendOnLink(opening.link, { kind: "iou_refuse", channelId, reason: "declined" });
  }
  openings.update(channelId, { questionId: undefined });
  step.emit({ kind: "makeAddress", channelId });
}

export function onAddressMade(step: Step, channelId: ChannelId, address: Result<string>): void {
  const opening = step.state.openings.get(channelId);
  if (!opening || opening.questionId) return;
  step.state.openings.delete(channelId);
  if (step.state.channels.get(channelId)) return;
  if (!address.ok) {
    step.warn({ code: "iou-deposit-refused", link: opening.link, detail: address.error });
    return step.sendOnLink(opening.link, { kind: "iou_refuse", channelId, reason: "wallet-away" });
  }
  const channel = addIouChannel(step, { ...opening, isIssuer: false, address: address.value });
  const signature = signStatement(step, channel, 1, localStatementOf(channel.ledger));
  updateIou(step, channelId, { remoteStatement: { number: 1, signature } });
  resumeIouChannel(step, channelId);
}

export function onAccept(step: Step, asked: IouChannel, message: Message<"iou_accept">): void {
  if (!asked.isIssuer || asked.localStatement.number > 0) return;
  const { address, signature } = message;
  const channel = { ...asked, address };
  const first = wireStatement(channel, 1, localStatementOf(channel.ledger));
  const isPayable = scriptOfAddress(address, step.state.knownChain.network).ok;
  if (!isPayable || !isSignedByPeer(step, channel, first, signature)) {
    return abandonOpening(step, asked, { code: "peer-answer-invalid" });
  }
  sendResume(
    step,
    updateIou(step, channel.id, { address, localStatement: { number: 1, signature } }),
  );
}

export function onRefuse(step: Step, channel: IouChannel, { reason }: Message<"iou_refuse">): void {
  if (channel.isIssuer && channel.localStatement.number === 0) {
    abandonOpening(step, channel, { code: `peer-deposit-${reason}` });
  }
}

function abandonOpening(step: Step, channel: IouChannel, refusal: OrderRefusal): void {
  removeChannel(step, channel);
  step.state.refusedDeposits.put(channel.id, refusal);
  step.warn({ code: "deposit-not-made", channel }, channel.id, refusal);
}
