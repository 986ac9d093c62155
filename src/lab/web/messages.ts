// What passes between the lab and its page.
import type { PaymentTrace, PlayedStep, Snapshot } from "../shapes.js";

export interface NetworkView extends Snapshot {
  readonly chain: string;
  readonly height?: number;
}

export interface LessonView {
  readonly title: string;
  readonly stepCount: number;
  readonly isPlaying: boolean;
  readonly step?: PlayedStep;
}

/** One line of `GET /events`. */
export type FeedEvent =
  | { readonly kind: "state"; readonly network: NetworkView; readonly lesson?: LessonView }
  | { readonly kind: "payment"; readonly payment: PaymentTrace; readonly isPast: boolean }
  | { readonly kind: "news"; readonly text: string };

/** The answer to `POST /do/ACTION`. */
export interface Outcome {
  readonly lines: readonly string[];
  readonly error?: string;
  /** Nothing was done. To go on, send the same again, with these lines as `agreed`. */
  readonly toAgree?: readonly string[];
  /** Newest first. */
  readonly history?: readonly { readonly time: string; readonly text: string }[];
}
