// What passes between the lab and its page. The page is compiled apart, without Node's types, so
// this file imports nothing; the lab's own types are checked against it where they are sent.

export interface NodeView {
  readonly name: string;
  readonly status: "running" | "stopped" | "killed" | "outside";
  readonly address?: string;
  readonly meetingPoints: readonly string[];
  readonly balance: number;
}

/** In whole satoshi, with the side that deposited first. */
export interface Balances {
  readonly sides: readonly [number, number];
  readonly locked: number;
}

export interface ChannelView extends Balances {
  readonly id: string;
  readonly type: "iou" | "lightning";
  readonly state: string;
  readonly ends: readonly [string, string];
  readonly places: readonly ({ readonly link: string; readonly channel: number } | null)[];
  readonly capacity: number;
}

export interface LinkView {
  readonly ends: readonly [string, string];
  readonly status: "up" | "down" | "cut";
  readonly channels: readonly ChannelView[];
}

export interface NetworkView {
  readonly nodes: readonly NodeView[];
  readonly links: readonly LinkView[];
  readonly chain: string;
  readonly height?: number;
}

export interface StepView {
  readonly kind:
    "seek" | "back" | "arrived" | "joined" | "release" | "lock" | "preimage" | "unlock";
  readonly half?: "payer" | "payee";
  readonly from: string;
  readonly to: string;
  readonly route: number;
  readonly channelId?: string;
  /** The channel, before and after this step. */
  readonly before?: Balances;
  readonly after?: Balances;
  readonly text: string;
}

export interface PaymentView {
  readonly number: number;
  readonly from: string;
  readonly to: string;
  readonly amount: number;
  readonly status: string;
  readonly steps: readonly StepView[];
  readonly summary: string;
  readonly learned: readonly {
    readonly node: string;
    readonly role: string;
    readonly facts: readonly string[];
  }[];
}

export interface LessonView {
  readonly title: string;
  readonly stepCount: number;
  readonly isPlaying: boolean;
  readonly step?: {
    readonly number: number;
    readonly say?: string;
    readonly typed?: string;
    readonly output: readonly string[];
    readonly failures: readonly string[];
  };
}

/** One line of `GET /events`. */
export type FeedEvent =
  | { readonly kind: "state"; readonly network: NetworkView; readonly lesson?: LessonView }
  | { readonly kind: "payment"; readonly payment: PaymentView; readonly isPast: boolean }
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
