import { ok, refuse, type Result } from "../../../base/result.js";
import { quoted } from "../../../base/text.js";
import { MEETING_POINTS_PER_QUOTE_MAX, type MeetingPointRef } from "../../../wire/names.js";
import type { PublicConfig } from "../../kernel/config.js";
import type { StateView } from "../../kernel/state.js";
import type { Step, View } from "../../kernel/step.js";
import { announce } from "./own-announcements.js";

const HOSTED_MAX = MEETING_POINTS_PER_QUOTE_MAX;

export function makeMeetingPoint(step: Step, name: string): Result<MeetingPointRef> {
  const { meetingPoints } = step.state;
  if (name.includes("#")) {
    return refuse("A meeting point's name cannot have a #, which sets off its key. Leave it out.");
  }
  if (meetingPoints.get(name)) {
    return refuse(`This node hosts ${quoted(name)} already. Use it, or choose another name.`);
  }
  if (meetingPoints.size >= HOSTED_MAX) {
    return refuse(`A node may host at most ${HOSTED_MAX} meeting points. Use one of those.`);
  }
  meetingPoints.put(name, { name });
  announce(step, name);
  return ok({ name, key: step.config.publicKey });
}

export function isHosted({ state, config }: View, { name, key }: MeetingPointRef): boolean {
  return (
    state.meetingPoints.get(name) !== undefined && (key ?? config.publicKey) === config.publicKey
  );
}

/** What a payee offers its payers: its own first, and then those of its settings. */
export function quotedMeetingPoints(state: StateView, config: PublicConfig): MeetingPointRef[] {
  const hosted = state.meetingPoints.all().map(({ name }) => ({ name, key: config.publicKey }));
  return [...hosted, ...config.externalMeetingPoints].slice(0, MEETING_POINTS_PER_QUOTE_MAX);
}
