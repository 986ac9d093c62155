// Steps that stories about Lightning channels share.
import { expect } from "vitest";
import { Story, type Person } from "./story.js";

/** At the simulator's usual rate of 253 for 1,000 weight units. */
export const FEES_SAT = { commitment: 284, htlc: 44, anchors: 660, sweepMax: 200 };
/** What any one side may pay in all for a forced close with a few locks. */
export const FORCED_CLOSE_MAX_SAT = 2_500;

/** Alice has funded 100,000 satoshi, and has paid Bob this much of it. Both can be paid. */
export async function aliceAndBob(paidSat = 30_000, seed = 1) {
  const story = new Story(seed);
  const [alice, bob] = await story.lightningLine(["alice", "bob"]);
  await alice.run("makemeetingpoint", { name: "home" });
  if (paidSat > 0) await alice.pays(bob, paidSat);
  // Without a spare connection left, payments that start together arrive together.
  await story.wait(2_000);
  return { story, alice, bob };
}

export async function aliceBobAndCarol(seed = 1) {
  const story = new Story(seed);
  const [alice, bob, carol] = await story.lightningLine(["alice", "bob", "carol"]);
  return { story, alice, bob, carol };
}

/** Starts a payment, and stops time once `from` has sent that message to `to`. */
export async function payUntilSent(
  story: Story,
  payer: Person,
  payee: Person,
  amountSat,
  [from, kind, to]: Parameters<Story["untilSent"]>,
) {
  const paying = payer.beginPaying(await payee.request(amountSat));
  await story.untilSent(from, kind, to);
  return { paying };
}

/** Leaves a lock in both commitments, with its preimage known to the payee alone. */
export async function settledUnheard(
  story: Story,
  payer: Person,
  payee: Person,
  amountSat,
  lastHop = payer,
) {
  await payUntilSent(story, payer, payee, amountSat, [payee, "update_fulfill_htlc"]);
  story.cut(lastHop, payee);
  await story.quiet();
}

/** Leaves a lock in the sender's commitment that its receiver never got to act on. */
export async function lockedUnanswered(
  story: Story,
  payer: Person,
  payee: Person,
  amountSat,
  lastHop = payer,
) {
  await payUntilSent(story, payer, payee, amountSat, [lastHop, "revoke_and_ack", payee]);
  story.cut(lastHop, payee);
  await story.quiet();
}

export function expectGain(person: Person, beforeSat, dueSat, feesMaxSat = FORCED_CLOSE_MAX_SAT) {
  const gainSat = person.walletSat - beforeSat;
  expect(gainSat, `${person.name}'s gain`).toBeLessThanOrEqual(dueSat);
  expect(gainSat, `${person.name}'s gain`).toBeGreaterThanOrEqual(dueSat - feesMaxSat);
}

const CURVE_ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;

/** The twin of a signature, which is as valid in mathematics, but does not relay. */
export function withHighS(signature) {
  const s = CURVE_ORDER - BigInt(`0x${signature.slice(64)}`);
  return signature.slice(0, 64) + s.toString(16).padStart(64, "0");
}
