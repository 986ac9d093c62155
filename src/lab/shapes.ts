// A network, a payment and a lesson as plain JSON: what `--json` prints, and what the view draws.
// The view is compiled apart, without Node's types, so this file imports nothing. An amount is
// whole satoshi, unless its name ends in Msat.

export interface NodeSnapshot {
  readonly name: string;
  /** "outside" is a node that has linked in, and is not the lab's. */
  readonly status: "running" | "stopped" | "killed" | "outside";
  readonly key: string;
  readonly address?: string;
  readonly folder?: string;
  readonly meetingPoints: readonly string[];
  /** The sum of its own sides of its channels. */
  readonly balance: number;
}

export interface ChannelBalances {
  /** The side that deposited comes first. */
  readonly sides: readonly [number, number];
  readonly locked: number;
}

/** What one end calls the link and the channel. */
export interface Place {
  readonly link: string;
  readonly channel: number;
}

export interface ChannelSnapshot extends ChannelBalances {
  readonly id: string;
  readonly type: "iou" | "lightning";
  readonly state: "opening" | "open" | "suspended" | "frozen" | "closing" | "closed";
  /** In the order of `sides`, as are the places. */
  readonly ends: readonly [string, string];
  /** Null for a node outside the lab. */
  readonly places: readonly [Place | null, Place | null];
  readonly capacity: number;
  /** In the view only: its money is on the chain, not yet in it or no longer, so its sides are 0. */
  readonly isEmpty?: boolean;
}

export interface LinkSnapshot {
  readonly ends: readonly [string, string];
  readonly status: "up" | "down" | "cut";
  /** Those that are not closed yet. */
  readonly channels: readonly ChannelSnapshot[];
}

export interface Snapshot {
  readonly nodes: readonly NodeSnapshot[];
  readonly links: readonly LinkSnapshot[];
}

export type TrafficCounts = Readonly<Record<"committed" | "cancelled" | "pending", number>>;

export interface ActiveFault {
  /** The command that has set it. */
  readonly kind: string;
  readonly nodes: readonly string[];
  /** The line that sets it again. */
  readonly line: string;
  /** For `hold`: the locks that wait. */
  readonly held?: number;
  /** For `traffic`. */
  readonly payments?: TrafficCounts;
}

export interface RouteReport {
  readonly nodes: readonly string[];
  /** What the payee got by it. */
  readonly amountMsat: string;
}

export interface PaymentReport {
  readonly status: "committed" | "cancelled" | "pending";
  readonly parts: number;
  readonly hops: number;
  readonly feeMsat: string;
  readonly routeMessages: number;
  readonly from: string;
  readonly to: string;
  readonly amount: number;
  readonly by: "request" | "invoice" | "keysend" | "offer" | "trampoline";
  readonly shortestHops?: number;
  readonly routes: readonly RouteReport[];
  readonly reason?: string;
  readonly code?: string;
}

/** What `sim` and `lab run` both report. */
export interface RunReport {
  readonly payments: readonly PaymentReport[];
  readonly balances: Readonly<Record<string, number>>;
  readonly balancesMsat: Readonly<Record<string, string>>;
}

export interface TraceStep {
  readonly kind:
    | ("seek" | "back" | "arrived" | "joined" | "release")
    | ("lock" | "preimage" | "unlock")
    // An onion message, and the search for a way to a blinded path.
    | ("message" | "ask" | "way" | "no-way")
    // A trampoline has found a route. It is both `from` and `to`.
    | "plan";
  /** For a lock inside a blinded path, and for its end. */
  readonly isBlinded?: boolean;
  readonly half?: "payee" | "payer";
  readonly from: string;
  readonly to: string;
  /** Counts from 1, over every route that was tried. */
  readonly route: number;
  readonly channelId?: string;
  readonly amountMsat?: string;
  /** The channel, around a step that changes it. */
  readonly before?: ChannelBalances;
  readonly after?: ChannelBalances;
  readonly channel?: Pick<ChannelSnapshot, "type" | "ends" | "capacity">;
  /** One plain sentence. */
  readonly text: string;
}

/** A node on a payment's way has gone down, or has come back. */
export interface Outage {
  readonly node: string;
  readonly status: "running" | "stopped" | "killed";
  /** How many of the payment's steps came before. */
  readonly afterSteps: number;
}

export interface Learned {
  readonly node: string;
  readonly role:
    "payer" | "payee" | "payer and payee" | "forwarder" | "trampoline" | "messenger" | "only asked";
  readonly facts: readonly string[];
}

export interface PaymentTrace extends PaymentReport {
  /** Counts from 1. */
  readonly number: number;
  readonly steps: readonly TraceStep[];
  readonly outages: readonly Outage[];
  /** The ending, with the hops and the fee. */
  readonly summary: string;
  /** The payer first, and then in the order in which the payment reached them. */
  readonly learned: readonly Learned[];
}

export interface TaskState {
  readonly text: string;
  readonly allow?: readonly string[];
  readonly status: "open" | "done" | "skipped";
  /** A sentence for each part of the goal that is not reached yet. */
  readonly unmet: readonly string[];
  /** These two only once they have been asked for. */
  readonly hint?: string;
  readonly solution?: readonly string[];
  /** What asking would give next. */
  readonly more?: "hint" | "solution";
}

export interface PlayedStep {
  /** Counts from 1. */
  readonly number: number;
  readonly say?: string;
  /** The line, and what it printed. */
  readonly typed?: string;
  readonly output: readonly string[];
  /** The numbers of the payments that it made, and of those that it tells of. */
  readonly payments: readonly number[];
  readonly shows: readonly number[];
  /** The node, or the ends of the link, whose details the view opens. */
  readonly look?: readonly string[];
  readonly task?: TaskState;
  /** The step did not go as the lesson says, or at the last step, expectations are not met. */
  readonly failures: readonly string[];
  readonly remark?: string;
}

export interface LessonState {
  readonly title: string;
  readonly about?: string;
  readonly stepCount: number;
  readonly played: readonly PlayedStep[];
  /** The last try at the next step, if that has failed. */
  readonly failed?: PlayedStep;
  /** What the student has changed since the last step, a sentence for each. */
  readonly changes: readonly string[];
  /** With those changes, the next step's words would be false. */
  readonly isAstray: boolean;
  readonly isPlaying: boolean;
  readonly isOver: boolean;
}

export interface CourseState {
  readonly lessons: readonly {
    readonly name: string;
    readonly title: string;
    readonly about?: string;
    readonly isFinished: boolean;
  }[];
  /** The open lesson's. Counts from 1. */
  readonly number: number;
  /** No lesson has been chosen or begun yet. */
  readonly isChoosing: boolean;
}
