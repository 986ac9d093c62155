// What a network file describes.
import { sat, type Msat, type Sat } from "../../bitcoin/amount.js";
import type { Channel } from "../../core/records/channel-records.js";
import type { Fee, ForwardLimits } from "../../core/records/schemas/link.js";
import type { Path } from "./mistake.js";

export const NODES_MAX = 100_000;
export const LINKS_MAX = 400_000;
export const PAYMENTS_MAX = 100_000;

export interface NodeEntry {
  readonly name: string;
  readonly meetingPoints: readonly string[];
  readonly externalMeetingPoints: readonly string[];
  /** The name of its watchtower. */
  readonly tower?: string;
  /** Another node has named it as its tower. A file does not say this. */
  readonly isTower?: boolean;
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

/** A request is paid through a meeting point, and the others by onion. */
export const WAYS_TO_PAY = ["request", "invoice", "keysend", "offer", "trampoline"] as const;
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

export interface NodeExpectation {
  readonly node: string;
  /** The sum of its own sides of its channels. */
  readonly balanceSat?: Sat;
  readonly balanceAtLeastSat?: Sat;
  readonly balanceAtMostSat?: Sat;
  /** What its wallet has gained since the network was built. */
  readonly gainAtLeastSat?: Sat;
  readonly gainAtMostSat?: Sat;
}

export interface PaymentExpectation {
  /**
   * A number counts from 1, and a name is one that a step has given. "any" is a payment that fits, and that no other "any" of the same list has
   * taken. In a task's goal, it must have been made during that task.
   */
  readonly payment: number | string;
  /** For "any" it defaults to "committed". */
  readonly status?: "committed" | "cancelled" | "pending";
  readonly from?: string;
  readonly to?: string;
  readonly amountSat?: Sat;
  readonly by?: WayToPay;
  readonly hops?: number;
  readonly parts?: number;
  readonly feeMsat?: Msat;
  readonly feeAtLeastMsat?: Msat;
  readonly feeAtMostMsat?: Msat;
  /** The nodes from the payer to the payee, of every part. */
  readonly route?: readonly string[];
  /** A node that forwards every part. */
  readonly via?: string;
}

/** Of several channels between the two, one must fit; but "closed" means that none is left. */
export interface ChannelExpectation {
  readonly channel: readonly [string, string];
  /** In the order of `channel`. */
  readonly sidesSat?: readonly [Sat, Sat];
  readonly sidesAtLeastSat?: readonly [Sat, Sat];
  readonly type?: Channel["kind"];
  readonly state?: "open" | "closing" | "closed";
}

/** What must hold of one node, one payment or one channel. */
export type Expectation = NodeExpectation | PaymentExpectation | ChannelExpectation;

/** Something for the student to do. It is done once all of `until` holds. */
export interface Task {
  readonly text: string;
  readonly until: readonly Expectation[];
  readonly hint?: string;
  /** The names of the commands that may be used. Without it, any may. */
  readonly allow?: readonly string[];
  /** Lines for the lab's prompt that reach the goal. */
  readonly solution?: readonly string[];
}

/** Narration, and then perhaps a line for the lab's prompt or a task. */
export interface LessonStep {
  readonly say?: string;
  readonly do?: string;
  /** The line is meant to end in an error. */
  readonly fails?: boolean;
  /** For the payment that the line makes, so that `trace`, `learned` and expectations can name it. */
  readonly name?: string;
  /** What must hold once the line has run. */
  readonly expect?: readonly Expectation[];
  /** The node, or the ends of the link, whose details the view opens. */
  readonly look?: readonly string[];
  readonly task?: Task;
}

export interface NetworkPlan {
  readonly title?: string;
  /** A sentence on what the lesson teaches. */
  readonly about?: string;
  readonly steps?: readonly LessonStep[];
  /** Lines for the lab's prompt, typed once the network is built and before its payments. */
  readonly faults?: readonly string[];
  readonly expect?: readonly Expectation[];
  readonly nodes: readonly NodeEntry[];
  readonly links: readonly LinkEntry[];
  readonly payments: readonly PaymentEntry[];
}

/** Every expectation of the file, with the keys and positions that lead to it. */
export function expectationsOf({ expect = [], steps = [] }: NetworkPlan): [Path, Expectation][] {
  const under = (path: Path, list: readonly Expectation[] = []): [Path, Expectation][] =>
    list.map((each, position) => [[...path, position], each]);
  return [
    ...under(["expect"], expect),
    ...steps.flatMap((step, position) => [
      ...under(["steps", position, "expect"], step.expect),
      ...under(["steps", position, "until"], step.task?.until),
    ]),
  ];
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
