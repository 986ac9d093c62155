import { ok, refuse, type Result } from "../../../base/result.js";
import { MEETING_POINTS_PER_QUOTE_MAX, type MeetingPointRef } from "../../../wire/names.js";
import type { PublicConfig } from "../../kernel/config.js";
import type { StateView } from "../../kernel/state.js";
import type { Step, View } from "../../kernel/step.js";
import type { OrderRefusal } from "../../records/memory/failure.js";
import { announcementId, reconsider } from "./announcement.js";
import { announce } from "./own-announcements.js";

const HOSTED_MAX = MEETING_POINTS_PER_QUOTE_MAX;

export function makeMeetingPoint(step: Step, name: string): Result<MeetingPointRef, OrderRefusal> {
  const { meetingPoints } = step.state;
  if (step.config.isPrivate) return refuse({ code: "private-hosts-nothing" });
  if (name.includes("#")) return refuse({ code: "meeting-point-name-invalid" });
  if (meetingPoints.get(name)) return refuse({ code: "meeting-point-exists", name });
  if (meetingPoints.size >= HOSTED_MAX)
    return refuse({ code: "too-many-meeting-points", limit: HOSTED_MAX });
  meetingPoints.put(name, { name });
  announce(step, name);
  return ok({ name, key: step.config.publicKey });
}

/** The neighbours are told that we no longer know a way to it. */
export function removeMeetingPoint(step: Step, name: string): void {
  step.state.meetingPoints.delete(name);
  const id = announcementId(name, step.config.publicKey);
  if (step.state.announcements.get(id)) reconsider(step, id);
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
