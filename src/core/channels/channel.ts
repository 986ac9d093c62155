import { quoted } from "../../base/text.js";
import type { ChannelId } from "../../bitcoin/ids.js";
import type { StateView } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import type { Channel } from "../records/channel-records.js";
import type { ChannelSession } from "../records/memory/channel-session.js";
import type { ChannelProblem, NamedChannel } from "../records/memory/notice.js";
import { recordToJson } from "../records/read.js";
import type { Ledger } from "../records/schemas/ledger.js";
import { failureOf, isSpent } from "./lightning/phase.js";
import { touchChannel } from "./touched.js";

export function describeChannel({ index, link }: NamedChannel): string {
  return `channel ${index} of link ${quoted(link)}`;
}

export function updateLedger(step: Step, id: ChannelId, ledger: Ledger): Channel {
  touchChannel(step, id);
  return step.state.channels.update(id, { ledger });
}

export function updateSession(step: Step, id: ChannelId, fields: Partial<ChannelSession>): void {
  touchChannel(step, id);
  step.state.sessions.update(id, fields);
}

/** Both sides agree on where the channel stands, and changes flow. */
export function isLive(state: StateView, id: ChannelId): boolean {
  return state.sessions.get(id)?.progress === "live";
}

export function isOurDeposit(channel: Channel): boolean {
  return channel.kind === "iou" ? channel.isIssuer : channel.isFunder;
}

/** Either side has begun to close it, in whichever way. */
export function isClosing(channel: Channel): boolean {
  if (channel.kind === "iou") return channel.withdrawal !== undefined;
  return channel.phase.name !== "opening" && channel.phase.name !== "normal";
}

/** The channel closes without the peer's agreement. */
export function isForced(channel: Channel): boolean {
  if (channel.kind === "iou") return channel.withdrawal === "forced";
  return (
    failureOf(channel) !== undefined ||
    (isSpent(channel) && channel.phase.before.name !== "shuttingDown")
  );
}

export const isSameProblem = (a?: ChannelProblem, b?: ChannelProblem): boolean =>
  a !== undefined && b !== undefined && recordToJson(a) === recordToJson(b);
