// What a network file describes.
import { sat, type Sat } from "../../bitcoin/amount.js";
import type { Channel } from "../../core/records/channel-records.js";
import type { Fee, ForwardLimits } from "../../core/records/schemas/link.js";

export const NODES_MAX = 20_000;
export const LINKS_MAX = 60_000;
export const PAYMENTS_MAX = 100_000;

export interface NodeEntry {
  readonly name: string;
  readonly meetingPoints: readonly string[];
  readonly externalMeetingPoints: readonly string[];
}

/** The terms of one end of a link. They override those that the link's entries give both ends. */
export interface EndTerms {
  readonly fee?: Fee;
  readonly trustSat?: Sat;
  readonly limits?: ForwardLimits;
}

/** One deposit, by `from`. */
export interface LinkEntry {
  readonly from: string;
  readonly to: string;
  readonly amountSat: Sat;
  /** The part of the amount that starts on the side of `to`. */
  readonly pushSat: Sat;
  readonly type?: Channel["kind"];
  readonly fee?: Fee;
  readonly fromTerms?: EndTerms;
  readonly toTerms?: EndTerms;
}

/** A request is paid through a meeting point, and the other two by onion. */
export const WAYS_TO_PAY = ["request", "invoice", "keysend"] as const;
export type WayToPay = (typeof WAYS_TO_PAY)[number];

export const isByOnion = ({ by = "request" }: Pick<PaymentEntry, "by">): boolean =>
  by !== "request";

export interface PaymentEntry {
  readonly from: string;
  readonly to: string;
  readonly amountSat: Sat;
  /** Defaults to "request". */
  readonly by?: WayToPay;
}

/** What must hold at the end, of one node or of one payment. */
export interface Expectation {
  readonly node?: string;
  /** The sum of its own sides of its channels. */
  readonly balanceSat?: Sat;
  /** What its wallet has gained since the network was built. */
  readonly gainAtLeastSat?: Sat;
  readonly gainAtMostSat?: Sat;
  /** Counts from 1. */
  readonly payment?: number;
  readonly status?: "committed" | "cancelled" | "pending";
  readonly hops?: number;
  readonly parts?: number;
}

/** Narration, and then perhaps a line for the lab's prompt. */
interface LessonStep {
  readonly say?: string;
  readonly do?: string;
  /** The line is meant to end in an error. */
  readonly fails?: boolean;
}

export interface NetworkPlan {
  readonly title?: string;
  readonly steps?: readonly LessonStep[];
  /** Lines for the lab's prompt, typed once the network is built and before its payments. */
  readonly faults?: readonly string[];
  readonly expect?: readonly Expectation[];
  readonly nodes: readonly NodeEntry[];
  readonly links: readonly LinkEntry[];
  readonly payments: readonly PaymentEntry[];
}

/** Two nodes have one link, however many entries join them. Each entry is a channel on it. */
export interface Pair {
  readonly ends: readonly [string, string];
  readonly deposits: readonly LinkEntry[];
  readonly trustSat: Sat;
  readonly fee?: Fee;
}

/** The same whichever end comes first. No name has a line break in it. */
export const pairKey = ({ from, to }: LinkEntry): string =>
  from < to ? `${from}\n${to}` : `${to}\n${from}`;

/** What these entries of one link set for that end alone. */
export function ownTermsOf(end: string, entries: readonly LinkEntry[]): EndTerms | undefined {
  return entries.map((each) => (each.from === end ? each.fromTerms : each.toTerms)).find(Boolean);
}

export function pairsOf(links: readonly LinkEntry[]): Pair[] {
  const pairs = new Map<string, Pair>();
  for (const entry of links) {
    const before = pairs.get(pairKey(entry));
    pairs.set(pairKey(entry), {
      ends: before?.ends ?? [entry.from, entry.to],
      deposits: [...(before?.deposits ?? []), entry],
      trustSat: sat((before?.trustSat ?? 0n) + entry.amountSat),
      fee: before?.fee ?? entry.fee,
    });
  }
  return [...pairs.values()];
}
