// Telling the neighbours how far we are from each meeting point, and what the way costs.
import { pick } from "../../../base/pick.js";
import { DAY_MS, DAY_SECONDS, secondsOf } from "../../../base/times.js";
import { signedAnnouncement } from "../../../wire/signed.js";
import type { Step, View } from "../../kernel/step.js";
import { isTooFarAhead } from "../../peers/gossip-time.js";
import { isMasked } from "../../peers/masks.js";
import type { Announcement, Reach } from "../../records/memory/announcement.js";
import type { Link } from "../../records/schemas/link.js";
import { refilled, type Rate } from "../rate.js";
import { announcementId, reconsider, reconsiderLink } from "./announcement.js";
import { FREE, pricesOver } from "./prices.js";
import { HOPS_PER_HALF_MAX } from "./reservation.js";

/** Without its host's renewal an announcement dies, however long a neighbour repeats it. */
const LIFETIME_SECONDS = 14 * DAY_SECONDS;

/** However often somebody changes a fee, each node passes that on no more often than this. */
const REPRICINGS: Rate = { burst: 10, perSecond: 1 / 60 };

export function isOutOfDate(view: View, number: number): boolean {
  const now = secondsOf(view.nowMs);
  return now - number > LIFETIME_SECONDS || isTooFarAhead(number, now);
}

export function announce(step: Step, name: string): void {
  const { publicKey: key, privateKey } = step.config;
  const id = announcementId(name, key);
  const number = secondsOf(step.nowMs);
  const signature = signedAnnouncement.sign({ name, number }, privateKey);
  const reach = step.state.announcements.get(id)?.reach ?? {};
  step.state.announcements.put(id, { id, name, key, number, signature, reach });
  reconsider(step, id, true);
}

/** At the start, when the clock is set, and once a day. */
export function renewAnnouncements(step: Step): void {
  for (const { name } of step.state.meetingPoints.all()) announce(step, name);
  for (const { id, number } of step.state.announcements.all()) {
    if (isOutOfDate(step, number)) reconsider(step, id);
  }
  step.startTimer("renewal", "", DAY_MS);
}

function reachOf(view: View, { id, name, key, number }: Announcement): Reach {
  if (key === view.config.publicKey)
    return view.state.meetingPoints.get(name) ? { nearest: 0 } : {};
  if (isOutOfDate(view, number)) return {};
  let reach: Reach = {};
  let nearer: Link[] = [];
  for (const link of view.state.links.values()) {
    const { name, channelIds } = link;
    const theirs = view.state.neighbours.get(name)?.distances.get(id);
    // The cap also ends the counting upward that follows when a host has gone.
    if (theirs === undefined || theirs >= HOPS_PER_HALF_MAX || channelIds.length === 0) continue;
    const distance = theirs + 1;
    if (distance === reach.nearest) nearer.push(link);
    if (distance < (reach.nearest ?? Infinity)) {
      nearer = [link];
      reach = { nearest: distance, via: name, otherwise: reach.nearest };
    } else if (distance < (reach.otherwise ?? Infinity)) {
      reach = { ...reach, otherwise: distance };
    }
  }
  const prices = pricesOver(view.state, nearer, id);
  return prices === FREE ? reach : { ...reach, prices };
}

/** The announcement as it is to be told now. New prices wait, if there have been too many of late. */
function reconsidered(step: Step, before: Announcement): Announcement {
  const reach = reachOf(step, before);
  if (reach.prices === before.reach.prices || reach.nearest !== before.reach.nearest)
    return { ...before, reach };
  const left = refilled(step, REPRICINGS, before.repricings) - 1;
  if (left >= 0) return { ...before, reach, repricings: { left, atMs: step.steadyMs } };
  step.startTimer("repricing", before.id, Math.ceil((-left / REPRICINGS.perSecond) * 1_000) + 1);
  return { ...before, reach: { ...reach, prices: before.reach.prices } };
}

export function onRepricingDue(step: Step, id: string): void {
  if (step.state.announcements.get(id)) reconsider(step, id);
}

export const distanceFor = (
  link: string,
  { nearest, via, otherwise }: Reach,
): number | undefined => (link === via ? otherwise : nearest);

function isNewsFor(link: string, told: Reach, reach: Reach): boolean {
  const distance = distanceFor(link, reach);
  const isRepriced = distance !== undefined && reach.prices !== told.prices;
  return isRepriced || distance !== distanceFor(link, told);
}

function send(step: Step, link: string, news: readonly Announcement[]): void {
  const announcements = news.map((each) => ({
    ...pick(each, "name", "key", "number", "signature"),
    distance: distanceFor(link, each.reach),
  }));
  if (news.length === 0 || isMasked(step.state, link)) return;
  const isPriced = news.some(({ reach }) => reach.prices);
  const prices = isPriced ? news.map(({ reach }) => reach.prices ?? FREE) : undefined;
  step.sendOnLink(link, { kind: "route_announce", announcements, prices });
}

export function relayAnnouncements(step: Step): void {
  const { announcements, staleAnnouncements, links, neighbours } = step.state;
  const changes = staleAnnouncements.all().flatMap(({ id, isRenewed }) => {
    staleAnnouncements.delete(id);
    const before = announcements.require(id);
    const after = reconsidered(step, before);
    return { told: isRenewed ? undefined : before.reach, after };
  });
  for (const { name } of links.values()) {
    const news = changes.filter(({ told, after }) => !told || isNewsFor(name, told, after.reach));
    send(
      step,
      name,
      news.map(({ after }) => after),
    );
  }

  for (const { after } of changes) {
    const { id } = after;
    const isHeardOf = (link: { name: string }): boolean =>
      !!neighbours.get(link.name)?.distances.has(id);
    const isForgotten =
      after.reach.nearest === undefined &&
      (isOutOfDate(step, after.number) || !links.all().some(isHeardOf));
    if (isForgotten) forget(step, id);
    else announcements.put(id, after);
    if (after.reach.nearest !== undefined) noteReached(step, after);
  }
}

/** So that a host that has gone can be told from a mistake in the settings. */
function noteReached({ state, config }: Step, { name, key }: Announcement): void {
  if (config.externalMeetingPoints.some((each) => each.name === name && (each.key ?? key) === key))
    state.reachedMeetingPoints.put(name, {});
}

function forget(step: Step, id: string): void {
  const { announcements, links, neighbours } = step.state;
  if (announcements.require(id).repricings) step.stopTimer("repricing", id);
  announcements.delete(id);
  for (const { name } of links.values()) {
    const distances = new Map(neighbours.get(name)?.distances);
    if (!distances.delete(id)) continue;
    const prices = new Map(neighbours.get(name)?.prices);
    prices.delete(id);
    neighbours.update(name, { distances, prices: prices.size > 0 ? prices : undefined });
  }
}

export function greetNeighbour(step: Step, link: string): void {
  const isReached = ({ reach }: Announcement): boolean => distanceFor(link, reach) !== undefined;
  send(step, link, step.state.announcements.all().filter(isReached));
}

/** After a leap of the clock, to get back those that seemed out of date. An empty message asks for all. */
export function askForAnnouncements(step: Step): void {
  for (const { name } of step.state.links.values())
    step.sendOnLink(name, { kind: "route_announce", announcements: [] });
}

export function forgetNeighbour(step: Step, link: string): void {
  reconsiderLink(step, link);
  // The neighbour's rate limits stay, or it could reset them by calling again.
  if (step.state.neighbours.get(link))
    step.state.neighbours.update(link, { distances: new Map(), prices: undefined });
}
