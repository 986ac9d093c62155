// One node's part in one half of a route: a leg back toward the side that searches, and a leg ahead.
// A node sees no more of a route than that.
import type { Hex } from "../../../base/bytes.js";
import type { Msat } from "../../../bitcoin/amount.js";
import type { ChannelId, RouteId } from "../../../bitcoin/ids.js";
import type { MeetingPointRef } from "../../../wire/names.js";
import type { Side } from "../schemas/fields.js";

export type Half = "payee" | "payer";

/** An HTLC that is expected, and that funds are reserved for. */
export interface Leg {
  readonly link: string;
  readonly channelId: ChannelId;
  readonly amountMsat: Msat;
  readonly expiryBlocks: number;
}

/** Where a half starts: at the payee's attempt, or at the payer's payment. */
export interface Start {
  readonly id: Hex;
  readonly amountMsat: Msat;
  /** The user's choice. */
  readonly onlyLink?: string;
  /** In a payment to oneself, the link that the other half needs. */
  readonly avoidLink?: string;
}

/** At the payer: what it does should the payee's half come all the way to it. */
export interface AwaitedRoute {
  readonly start: Start;
  readonly proof: Hex;
}

export interface Reservation {
  readonly half: Half;
  readonly routeId: RouteId;
  /** Only the payee's half knows it. */
  readonly secret?: Hex;
  readonly meetingPoint: MeetingPointRef;
  readonly payerProofHash?: Hex;
  /** A dead reservation holds no funds. It only keeps the search from coming here again. */
  readonly stage: "searching" | "ready" | "joined" | "dead";
  /** A reservation has either a start or a leg back. */
  readonly start?: Start;
  readonly back?: Leg;
  readonly ahead?: Leg;
  readonly triedLinks: readonly string[];
  readonly triesLeft: number;
  /** Given to the neighbour ahead, which hands back what it does not use. */
  readonly triesLent: number;
  readonly hopsLeft: number;
  /** It may only go by neighbours whose distance fits the hops that are left. */
  readonly isDirect: boolean;
  readonly feeLeftMsat?: Msat;
}

export type Reserved = Readonly<Record<Side, { readonly totalMsat: Msat; readonly count: number }>>;
