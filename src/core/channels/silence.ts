// A peer that hangs keeps its connection open, and each HTLC that it is offered would hang with
// it. So while it owes the answer to a signature for too long, payments go round its link. No
// channel is closed for that: the link is in use again with the peer's next answer.
import { quoted } from "../../base/text.js";
import type { ChannelId } from "../../bitcoin/ids.js";
import type { StateView } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import { dropLink } from "../peers/connections.js";
import type { Channel } from "../records/channel-records.js";
import { isLive } from "./channel.js";

/** The wait is counted in ticks, so that a pause of our own, however long, counts as one. */
const TICK_MS = 1_000;
const OUT_OF_USE_TICKS = 4;
/** Soon enough for a payer to try another route before it reports its payment as pending. */
const DISCONNECT_TICKS = 10;
/** What lnd and Eclair allow their peers, so other software may take as long without being hung. */
const STANDARD_DISCONNECT_TICKS = 60;

/** Absent unless the peer owes an acknowledgement, or its own signature for our changes. */
function answeredNumberIfOwing(channel: Channel): number | undefined {
  const [answeredNumber, isUnanswered] =
    channel.kind === "iou"
      ? [channel.ackedNumber, channel.ackedNumber < channel.remoteStatement.number]
      : [channel.remoteCommit.number, channel.remoteNextCommit !== undefined];
  const isOwing =
    isUnanswered ||
    channel.ledger.changes.some(({ by, stage }) => by === "ours" && stage === "acked");
  return isOwing ? answeredNumber : undefined;
}

export function isSilent({ links, sessions }: StateView, link: string): boolean {
  return links
    .require(link)
    .channelIds.some((id) => (sessions.get(id)?.answerWait?.ticks ?? 0) >= OUT_OF_USE_TICKS);
}

/** Begins or ends the wait, after a change to the channel. */
export function watchForAnswer(step: Step, id: ChannelId): void {
  const { state } = step;
  const channel = state.channels.get(id);
  if (!channel || !isLive(state, id)) return;
  const answeredNumber = answeredNumberIfOwing(channel);
  const before = state.sessions.require(id).answerWait;
  if (answeredNumber === before?.answeredNumber) return;

  if (before && before.ticks >= OUT_OF_USE_TICKS)
    step.log("info", `The peer on link ${quoted(channel.link)} answers again.`);
  const answerWait = answeredNumber === undefined ? undefined : { answeredNumber, ticks: 0 };
  state.sessions.update(id, { answerWait });
  if (answerWait) step.startTimer("silence", id, TICK_MS);
  else step.stopTimer("silence", id);
}

export function onSilenceTick(step: Step, id: ChannelId): void {
  const { state } = step;
  const wait = state.sessions.get(id)?.answerWait;
  const channel = state.channels.get(id);
  // The answer may have come earlier in this batch.
  if (!wait || !channel || answeredNumberIfOwing(channel) !== wait.answeredNumber) return;
  const ticks = wait.ticks + 1;
  state.sessions.update(id, { answerWait: { ...wait, ticks } });
  if (ticks === OUT_OF_USE_TICKS)
    step.log("warn", `The peer on link ${quoted(channel.link)} does not answer a signature.`);
  const { isStandard } = state.links.require(channel.link);
  if (ticks < (isStandard ? STANDARD_DISCONNECT_TICKS : DISCONNECT_TICKS))
    return step.startTimer("silence", id, TICK_MS);

  // HTLCs that wait behind the signature are not signed yet. Only a disconnect takes those back.
  const hasUnsignedHtlcs = channel.ledger.changes.some(
    ({ kind, by, stage }) => kind === "add" && by === "ours" && stage === "proposed",
  );
  if (hasUnsignedHtlcs) dropLink(step, channel.link, "it did not answer a signature");
}
