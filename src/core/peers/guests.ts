// Anyone can make up keys, so the links that callers get by asking are few. If newcomers were
// refused once those are taken, idle strangers could keep everyone out, so they make way.
import { LOOPBACK_ORIGIN } from "../../wire/endpoint.js";
import type { StateView } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import type { Link } from "../records/schemas/link.js";
import { refuseConnection } from "./connections.js";
import { removeLink } from "./make-link.js";

const GUESTS_MAX = 100;
/** A guest with a channel cannot make way, and it costs nothing to open one and never fund it. */
const GUESTS_PER_ORIGIN_MAX = 20;

/** False if there is no room for a caller from there, and none can be made. */
export function makeRoomForGuest(step: Step, origin: string): boolean {
  const guests = step.state.links.all().filter(({ isGuest }) => isGuest);
  const neighbours = guests.filter(({ guestOrigin }) => guestOrigin === origin);
  if (origin !== LOOPBACK_ORIGIN && neighbours.length >= GUESTS_PER_ORIGIN_MAX)
    return dropOldestBare(step, neighbours);
  return guests.length < GUESTS_MAX || dropOldestBare(step, guests);
}

function dropOldestBare(step: Step, guests: readonly Link[]): boolean {
  const { state } = step;
  const oldest = guests.find((link) => isBare(state, link));
  if (!oldest) return false;
  const { connectionId } = state.linkStatuses.require(oldest.name);
  if (connectionId)
    refuseConnection(step, connectionId, "it has no channel, and its place was needed");
  else forgetIfGuest(step, oldest.name);
  return true;
}

/**
 * Nothing is lost if the link goes: no channel is on it, and no backup is kept for its peer. Nor is anything
 * disputed: an HTLC on another link may yet fail, and take its amount off that sum.
 */
export function isBare(
  { peerBlobs }: StateView,
  { name, channelIds, disputedMsat }: Link,
): boolean {
  return channelIds.length === 0 && !peerBlobs.get(name) && disputedMsat === 0n;
}

/** False if the link stays. */
export function forgetIfGuest(step: Step, name: string): boolean {
  const link = step.state.links.get(name);
  if (!link) return false;
  const isAway = !step.state.linkStatuses.require(name).connectionId;
  if (!link.isGuest || !isAway || !isBare(step.state, link)) return false;
  removeLink(step, name);
  return true;
}
