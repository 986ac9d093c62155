// What passes between the lab and its page.
import type { ChainView, ChannelCommitments } from "../chain-shapes.js";
import type { ActiveFault, CourseState, LessonState, PaymentTrace, Snapshot } from "../shapes.js";

export interface NetworkView extends Snapshot {
  /** Tells one lab from the next, for what a page keeps through a reload. */
  readonly labId: string;
  readonly chain: string;
  /** Absent while the chain does not answer. */
  readonly height?: number;
  readonly onChain?: ChainView;
  readonly faults: readonly ActiveFault[];
}

export interface LessonView extends LessonState {
  readonly course?: CourseState;
}

/** One line of `GET /events`. */
export type FeedEvent =
  | { readonly kind: "state"; readonly network: NetworkView; readonly lesson?: LessonView }
  | { readonly kind: "payment"; readonly payment: PaymentTrace; readonly isPast: boolean }
  | { readonly kind: "news"; readonly number: number; readonly text: string }
  /** A page that has just come, or whose lab has a new network, has now been told all that happened before. */
  | { readonly kind: "caught-up" };

/** The answer to `POST /do/ACTION`. */
export interface Outcome {
  readonly lines: readonly string[];
  readonly error?: string;
  /** Nothing was done. To go on, send the same again, with these lines as `agreed`. */
  readonly toAgree?: readonly string[];
  readonly commitments?: readonly ChannelCommitments[];
  /** Newest first. */
  readonly history?: readonly { readonly time: string; readonly text: string }[];
}
