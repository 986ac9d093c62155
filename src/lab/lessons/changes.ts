// What a student has done to a lesson's network between two steps.
import { formatSat, sat } from "../../bitcoin/amount.js";
import type { PaymentReport } from "../shapes.js";

const CHANGES_TOLD_MAX = 4;

/** One thing about a network that a later step could rely on. */
export interface Fact {
  readonly sentence: string;
  /** What to say once it is gone. */
  readonly gone: string;
  /** A payment explains a change of it better than the new figures would. */
  readonly isBalance?: boolean;
}

export interface Scene {
  /** By what each is about. Absent while the network changes by itself, as under `traffic`. */
  readonly facts?: ReadonlyMap<string, Fact>;
  readonly payments: readonly PaymentReport[];
}

function describePayment({ from, to, amount, status }: PaymentReport): string {
  const verb = status === "committed" ? "paid" : "is paying";
  return `${from} ${verb} ${to} ${formatSat(sat(BigInt(amount)))}.`;
}

/** Empty if all is as it was, also when a change has been undone by hand. */
export function changesBetween(before: Scene, now: Scene): string[] {
  if (!before.facts) return [];
  if (!now.facts) return ["Payments or blocks now come by themselves."];
  const differing = [...now.facts].flatMap(([key, fact]) =>
    before.facts!.get(key)?.sentence === fact.sentence ? [] : [fact],
  );
  const gone = [...before.facts].flatMap(([key, fact]) => (now.facts!.has(key) ? [] : fact.gone));
  if (differing.length + gone.length === 0) return [];

  const paid = now.payments
    .slice(before.payments.length)
    .filter(({ status }) => status !== "cancelled");
  const others = differing.filter(({ isBalance }) => !isBalance || paid.length === 0);
  const all = [
    ...new Set([...paid.map(describePayment), ...others.map(({ sentence }) => sentence), ...gone]),
  ];
  if (all.length <= CHANGES_TOLD_MAX + 1) return all;
  return [...all.slice(0, CHANGES_TOLD_MAX), `There are ${all.length - CHANGES_TOLD_MAX} more.`];
}
