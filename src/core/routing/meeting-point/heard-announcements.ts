// A neighbour's announcements. Its distances and prices are only its word, and decide only whom we ask first.
import type { Message } from "../../../wire/messages/messages.js";
import type { WireAnnouncement } from "../../../wire/messages/route-messages.js";
import { signedAnnouncement } from "../../../wire/signed.js";
import type { Step, View } from "../../kernel/step.js";
import { dropLink } from "../../peers/connections.js";
import { refilled, type Rate } from "../rate.js";
import { announcementId, announcementsOf, reconsider } from "./announcement.js";
import { greetNeighbour, isOutOfDate } from "./own-announcements.js";
import { FREE } from "./prices.js";

/** Meeting points that our settings name are kept even beyond this. */
export const MEETING_POINTS_HEARD_MAX = 256;
/** A host cannot have the whole network pass on its announcement more often than this. */
const RENEWAL_MIN_SECONDS = 3_600;

// An honest neighbour sends at most five messages a second.
const MESSAGES: Rate = { burst: 200, perSecond: 10 };
const SIGNATURES: Rate = { burst: 1_000, perSecond: 10 };
/** A request for all announcements counts as this many messages, since its answer is long. */
const QUESTION_COST_MESSAGES = 20;

function isWorthChecking(view: View, id: string, { name, key, number }: WireAnnouncement): boolean {
  if (isOutOfDate(view, number)) return false;
  const known = view.state.announcements.get(id);
  if (known) return number >= known.number + RENEWAL_MIN_SECONDS || isOutOfDate(view, known.number);
  // What we know is never pushed out, so a flood of invented hosts cannot make us forget real ones.
  return (
    view.state.announcements.size < MEETING_POINTS_HEARD_MAX ||
    view.config.externalMeetingPoints.some(
      (wanted) =>
        wanted.name === name &&
        (wanted.key ? wanted.key === key : announcementsOf(view.state, wanted).length === 0),
    )
  );
}

export function onAnnounce(step: Step, link: string, message: Message<"route_announce">): void {
  const { announcements, neighbours } = step.state;
  const neighbour = neighbours.get(link);

  const isQuestion = message.announcements.length === 0;
  const messagesLeft =
    refilled(step, MESSAGES, neighbour?.messages) - (isQuestion ? QUESTION_COST_MESSAGES : 1);
  if (messagesLeft < 0) return dropLink(step, link, "it sent announcements too fast");
  if (isQuestion) greetNeighbour(step, link);

  let signaturesLeft = refilled(step, SIGNATURES, neighbour?.signatures);
  let isForged = false;
  const distances = new Map(neighbour?.distances);
  const prices = new Map(neighbour?.prices);
  for (const [position, heard] of message.announcements.entries()) {
    const { name, key, number, signature, distance } = heard;
    if (key === step.config.publicKey) continue;
    const id = announcementId(name, key);
    if (distance !== undefined && signaturesLeft >= 1 && isWorthChecking(step, id, heard)) {
      signaturesLeft -= 1;
      isForged = !signedAnnouncement.verify({ name, number }, signature, key);
      if (isForged) break;
      const { reach = {}, repricings } = announcements.get(id) ?? {};
      announcements.put(id, { id, name, key, number, signature, reach, repricings });
      reconsider(step, id, true);
    }

    const known = announcements.get(id);
    const price = distance === undefined ? FREE : (message.prices?.[position] ?? FREE);
    if (!known || (distances.get(id) === distance && (prices.get(id) ?? FREE) === price)) continue;
    if (price === FREE) prices.delete(id);
    else prices.set(known.id, price);
    if (distance === undefined) distances.delete(id);
    else distances.set(known.id, distance);
    reconsider(step, known.id);
  }

  neighbours.put(link, {
    distances,
    prices: prices.size > 0 ? prices : undefined,
    messages: { left: messagesLeft, atMs: step.steadyMs },
    signatures: { left: signaturesLeft, atMs: step.steadyMs },
  });
  if (isForged) dropLink(step, link, "it passed on an announcement with a false signature");
}
