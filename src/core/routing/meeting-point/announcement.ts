// What a node knows of the network beyond its links: the meeting points that it has heard of, and
// how far each neighbour says it is from them.
import type { Hex } from "../../../base/bytes.js";
import { sharedText } from "../../../base/shared-text.js";
import type { MeetingPointRef } from "../../../wire/names.js";
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import type { Announcement } from "../../records/memory/announcement.js";

export const announcementId = (name: string, key: Hex): string => sharedText(`${name}#${key}`);

/** A name without a key stands for every host that announces it. */
export function announcementsOf(state: StateView, { name, key }: MeetingPointRef): Announcement[] {
  if (!key) return state.announcements.all().filter((each) => each.name === name);
  const found = state.announcements.get(announcementId(name, key));
  return found ? [found] : [];
}

/** Absent if we know of no way there. */
export function distanceTo(state: StateView, meetingPoint: MeetingPointRef): number | undefined {
  const distances = announcementsOf(state, meetingPoint).flatMap(
    ({ reach }) => reach.nearest ?? [],
  );
  return distances.length > 0 ? Math.min(...distances) : undefined;
}

const RELAY_DELAY_MS = 200;

/** Has our distance worked out again and passed on. Changes wait a little, and travel together. */
export function reconsider(step: Step, id: string, isRenewed = false): void {
  const { staleAnnouncements } = step.state;
  if (staleAnnouncements.size === 0) step.startTimer("relay", "", RELAY_DELAY_MS);
  if (isRenewed || !staleAnnouncements.get(id)) staleAnnouncements.put(id, { id, isRenewed });
}

/** For a link that has come or gone as a way to pay. */
export function reconsiderLink(step: Step, link: string): void {
  for (const id of step.state.neighbours.get(link)?.distances.keys() ?? []) reconsider(step, id);
}
