// Gossip about our own channels is verified and stored among payments, so a peer gets only so much.
import { quoted } from "../../../base/text.js";
import type { ChannelId } from "../../../bitcoin/ids.js";
import { ALL_CHANNELS } from "../../../wire/messages/lightning-messages.js";
import type { Message } from "../../../wire/messages/messages.js";
import type { Step } from "../../kernel/step.js";
import { noteInSession } from "./own-gossip.js";

/** For each channel. */
export const CHECKS_PER_MINUTE_MAX = 60;

export function mayVerify(step: Step, channelId: ChannelId): boolean {
  const session = step.state.sessions.get(channelId);
  if (!session) return false;
  const minute = Math.floor(step.steadyMs / 60_000);
  const { checks } = session.gossip ?? {};
  const count = checks?.minute === minute ? checks.count : 0;
  if (count >= CHECKS_PER_MINUTE_MAX) return false;
  noteInSession(step, channelId, { checks: { minute, count: count + 1 } });
  return true;
}

/** For the peer, and for our log. It names no channel, since none is in danger. */
export function complaintAbout(
  link: string,
  what: string,
): { warning: Message<"warning">; line: string } {
  return {
    warning: { kind: "warning", channelId: ALL_CHANNELS, text: `Ignored your ${what}.` },
    line: `Ignored gossip on link ${quoted(link)}: ${what}.`,
  };
}

export function warnPeer(step: Step, link: string, what: string): void {
  const { warning, line } = complaintAbout(link, what);
  step.sendOnLink(link, warning);
  step.log("warn", line);
}
