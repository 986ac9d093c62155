// The date can be set at any moment, rightly or wrongly, and it also leaps after a sleep. So spans
// of time are measured by `steadyMs`, and what was judged by the date is judged again after a leap.
import { HOUR_MS, LEAP_MIN_MS } from "../../base/times.js";
import type { Step } from "../kernel/step.js";
import { doubtedOffsetMs } from "../kernel/sure-time.js";
import { watchAllExpiries } from "../payments/incoming/requests.js";
import { closeSumsOfOtherDay } from "../payments/relay/forward-sums.js";
import { dropConnection } from "../peers/connections.js";
import { SELF } from "../records/schemas/tables.js";
import { shiftRecoveryWait } from "../recovery/recovered-htlcs.js";
import { onGossipClockSet } from "../routing/gossip/own-channels.js";
import {
  askForAnnouncements,
  renewAnnouncements,
} from "../routing/meeting-point/own-announcements.js";

/** Runs first in each batch. */
export function watchClock(step: Step): void {
  const { nowMs, steadyMs, state } = step;
  closeSumsOfOtherDay(step);
  const before = state.clock.get(SELF);
  const offsetMs = nowMs - steadyMs;
  const leapMs = offsetMs - (before?.offsetMs ?? offsetMs);
  if (before && Math.abs(leapMs) < LEAP_MIN_MS) return;
  const earlierOffsetMs = before && Math.min(before.offsetMs, doubtedOffsetMs(step) ?? Infinity);
  state.clock.put(SELF, { offsetMs, sinceSteadyMs: steadyMs, earlierOffsetMs });
  if (before) onLeap(step, leapMs);
}

function onLeap(step: Step, leapMs: number): void {
  const direction = leapMs > 0 ? "ahead" : "back";
  const seconds = Math.round(Math.abs(leapMs) / 1_000);
  step.log("info", `The clock has jumped ${direction} by ${seconds} s.`);
  shiftRecoveryWait(step, leapMs);
  watchAllExpiries(step);
  renewAnnouncements(step);
  askForAnnouncements(step);
  onGossipClockSet(step);
  if (Math.abs(leapMs) >= HOUR_MS) redialStandardPeers(step);
}

/** Some heed only the first gossip filter on a connection, and ours was made by the old date. */
function redialStandardPeers(step: Step): void {
  const { links, linkStatuses } = step.state;
  for (const { name, isStandard, remote } of links.all()) {
    const connectionId = linkStatuses.get(name)?.connectionId;
    if (isStandard && remote && connectionId)
      dropConnection(step, connectionId, "the clock was set");
  }
}
