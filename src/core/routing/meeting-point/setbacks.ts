// The memory of searches that a neighbour could not finish. It fades, because balances change.
import { decay } from "../../../base/times.js";
import { minMsat, type Msat } from "../../../bitcoin/amount.js";
import type { Fact } from "../../kernel/facts.js";
import type { Step, View } from "../../kernel/step.js";
import type { Setback } from "../../records/memory/announcement.js";
import type { Reservation } from "../../records/memory/reservation.js";

const HALF_LIFE_MS = 60_000;
const SETBACKS_MAX = 1_000;

// A name has no line break in it.
const keyOf = ({ half, meetingPoint }: Reservation, link: string): string =>
  `${half}\n${meetingPoint.name}\n${link}`;

const faded = (view: View, { penalty, atMs }: Setback): number =>
  penalty * decay(atMs, view.steadyMs, HALF_LIFE_MS);

/** By how many hops the link counts as longer for this search. */
export function penaltyOf(
  view: View,
  reservation: Reservation,
  link: string,
  amountMsat: Msat,
): number {
  const { setbacks } = view.state;
  const setback = setbacks.size > 0 && setbacks.get(keyOf(reservation, link));
  // Rounded, so that one which has all but faded no longer outweighs a difference in room.
  return setback && amountMsat >= setback.amountMsat ? Math.round(faded(view, setback)) : 0;
}

export function noteSetback(
  step: Step,
  reservation: Reservation,
  penalty: number,
  amountMsat: Msat,
): void {
  const { setbacks } = step.state;
  if (!reservation.ahead) return;
  const key = keyOf(reservation, reservation.ahead.link);
  const earlier = setbacks.get(key);
  const left = earlier ? faded(step, earlier) : 0;
  setbacks.delete(key);
  const [oldest] = setbacks.values();
  if (oldest && setbacks.size >= SETBACKS_MAX) setbacks.delete(oldest.key);
  setbacks.put(key, {
    key,
    penalty: left + penalty,
    atMs: step.steadyMs,
    amountMsat: earlier && left >= 0.5 ? minMsat(earlier.amountMsat, amountMsat) : amountMsat,
  });
}

export function moveSetbacks({ state }: Step, { link, formerName }: Fact<"linkRenamed">): void {
  for (const setback of state.setbacks.all()) {
    if (!setback.key.endsWith(`\n${formerName}`)) continue;
    const key = setback.key.slice(0, -formerName.length) + link;
    state.setbacks.delete(setback.key);
    state.setbacks.put(key, { ...setback, key });
  }
}
