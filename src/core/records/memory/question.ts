// Something that a peer has sent, and that waits for a plugin's yes or no.
import type { Hex } from "../../../base/bytes.js";
import type { Msat } from "../../../bitcoin/amount.js";
import type { ChannelId, NodeKey, PaymentHash } from "../../../bitcoin/ids.js";
import type { HopPayload } from "../../../wire/onion/payload.js";
import type { Attempt } from "../schemas/payment.js";
import type { Reservation } from "./reservation.js";

export const TOPICS = ["channel", "forward", "payment"] as const;
export type Topic = (typeof TOPICS)[number];

export interface ChannelMatter {
  readonly topic: "channel";
  readonly channelId: ChannelId;
  readonly type: "iou" | "lightning";
  readonly capacityMsat: Msat;
  readonly pushMsat: Msat;
  readonly isPublic: boolean;
}

/** What it takes to check a forward afresh after the yes. A trampoline keeps a record of its own. */
export type Onward =
  | { readonly kind: "meetingPoint"; readonly reservation: Reservation }
  | {
      readonly kind: "onion";
      readonly payload: HopPayload;
      readonly onion: Hex;
      readonly pathKey?: Hex;
    }
  | { readonly kind: "trampoline" };

export interface ForwardMatter {
  readonly topic: "forward";
  readonly hash: PaymentHash;
  readonly incomingMsat: Msat;
  readonly outgoingMsat: Msat;
  /** A trampoline knows only the node that it is to find a route to. */
  readonly to: { readonly link?: string; readonly peerKey: NodeKey };
  readonly onward: Onward;
}

export interface PaymentMatter extends Pick<
  Attempt,
  "method" | "requestId" | "externalId" | "receipt" | "purchase"
> {
  readonly topic: "payment";
  readonly hash: PaymentHash;
  readonly amountMsat: Msat;
}

export type Matter = ChannelMatter | ForwardMatter | PaymentMatter;

export interface Question {
  /** A forward's is that of its relay, and a payment's that of its attempt. */
  readonly id: string;
  readonly askedAtMs: number;
  /** Several, if a payment has come in parts by several links. */
  readonly from: readonly { readonly link: string; readonly peerKey: NodeKey }[];
  readonly matter: Matter;
}
