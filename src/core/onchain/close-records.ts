// What a Lightning channel's close leaves in history.
import { recordAdjustment, recordChainFee } from "../channels/history-rows.js";
import { updateLightning } from "../channels/lightning/lightning-channel.js";
import { hasOpened } from "../channels/lightning/open/funding-rows.js";
import { isSettled, updateSpent, type ConfirmedClose } from "../channels/lightning/phase.js";
import type { Step } from "../kernel/step.js";
import { peerKeyOf } from "../peers/link.js";
import { closedChannelKey } from "../records/history/row.js";
import type { LightningSummary } from "../records/schemas/channel-summary.js";
import type { ClosedLightningChannel } from "../records/schemas/history.js";
import { accountOf, feesOfClose } from "./close-account.js";

/**
 * Writes the rows of a close that is over. History is only appended to, so if the chain then shows
 * more, or shows it otherwise after a reorganisation, one more row has the difference.
 */
export function recordClose(step: Step, channel: ConfirmedClose, summary: LightningSummary): void {
  const { id, link, recordedCloseMsat } = channel;
  const wasSettled = isSettled(channel);
  const { walletChangeSat, sideMsat } = accountOf(step, channel);
  const changeMsat = walletChangeSat * 1_000n - sideMsat;
  if (recordedCloseMsat !== undefined) {
    recordAdjustment(step, channel, "close-changed", changeMsat - recordedCloseMsat);
  } else if (!wasSettled) {
    for (const fee of feesOfClose(step.config, channel)) recordChainFee(step, channel, fee);
    const peerKey = peerKeyOf(step.state, link);
    const hasNeverOpened = !hasOpened(channel) || undefined;
    const data: ClosedLightningChannel = {
      timeMs: step.nowMs,
      link,
      peerKey,
      summary,
      shortId: channel.shortId,
      closeHeight: channel.phase.close.height,
      hasNeverOpened,
    };
    step.record({ key: closedChannelKey(id), kind: "lightning-channel", data });
  }
  if (wasSettled && recordedCloseMsat === changeMsat) return;
  updateLightning(step, id, { recordedCloseMsat: changeMsat });
  updateSpent(step, id, { name: "settled" });
  if (wasSettled) return;

  step.state.channelProblems.delete(id);
  const notice = { code: "closed", channel, summary } as const;
  if (summary.close.kind === "penalty") step.warn(notice, id);
  else step.tell(notice, id);
}
