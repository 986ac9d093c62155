import type { Hex } from "../base/bytes.js";
import type { Sat } from "../bitcoin/amount.js";
import type { Endpoint } from "../wire/endpoint.js";
import type { Message } from "../wire/messages/messages.js";

export type TimerKind =
  "redial" | "greeting" | "relay" | "renewal" | "hop" | "answer" | "attempt" | "payment" | "payout";

/** There is one timer of each kind for each subject. Starting it again replaces it. */
export interface Timer {
  readonly kind: TimerKind;
  readonly subject: string;
}

export const timerKey = ({ kind, subject }: Timer): string => `${kind}:${subject}`;

/** A message that cannot be answered before history has been read. */
export interface Lookup {
  readonly key: string;
  readonly connectionId: string;
  readonly message: Message<"pay_ask" | "iou_open" | "iou_resume" | "iou_restate" | "iou_close">;
}

/** Each is answered by one event. */
export type WalletEffect = { readonly channelId: Hex } & (
  | { readonly kind: "makeAddress" }
  | { readonly kind: "findPayouts"; readonly address: string }
  | {
      readonly kind: "signPayout";
      readonly address: string;
      readonly amountSat: Sat;
      readonly reserved: readonly Hex[];
    }
  | { readonly kind: "publishPayouts"; readonly transactions: readonly Hex[] }
);

/** What the core asks of the world. None happens before the state behind it is stored. */
export type Effect =
  | WalletEffect
  | {
      readonly kind: "dial";
      readonly connectionId: string;
      readonly endpoint: Endpoint;
      readonly remoteKey?: Hex;
      readonly anonymous: boolean;
    }
  | { readonly kind: "send"; readonly connectionId: string; readonly message: Message }
  | { readonly kind: "disconnect"; readonly connectionId: string }
  | { readonly kind: "startTimer"; readonly timer: Timer; readonly delayMs: number }
  | { readonly kind: "stopTimer"; readonly timer: Timer }
  | { readonly kind: "lookUp"; readonly lookup: Lookup }
  | {
      readonly kind: "news";
      readonly level: "info" | "warning";
      readonly text: string;
      /** A link's name, or an id. A command that is waiting on it reports the news itself. */
      readonly about?: string;
    }
  | { readonly kind: "log"; readonly level: "warn" | "info"; readonly line: string };
