// What the payer of an invoice or a keysend keeps in memory.
import type { Hex } from "../../../base/bytes.js";
import type { Msat } from "../../../bitcoin/amount.js";
import type { NodeKey, PaymentHash, PaymentId, Preimage } from "../../../bitcoin/ids.js";
import type { PaymentPath } from "../../../wire/blinding/path.js";
import type { Invoice } from "../../../wire/invoice/invoice.js";
import type { HopPayload } from "../../../wire/onion/payload.js";
import type { ShortChannelId } from "../../../wire/short-channel-id.js";
import type { PaymentFailure } from "../schemas/payment-failure.js";
import type { PaymentLeg } from "../schemas/payment.js";
import type { Edge, Route } from "./route.js";

/** A blinded path, as the last channel of a route. */
export interface Entrance extends PaymentPath {
  /** Made up. */
  readonly id: ShortChannelId;
  readonly from: NodeKey;
  /** The path began at this node, whose hop has been taken off. `from` then stands for this peer. */
  readonly firstPeer?: NodeKey;
  /** A lead-in has been put before the payee's path. */
  readonly isLedIn?: boolean;
}

export interface Target {
  readonly payeeKey: NodeKey;
  readonly amountMsat: Msat;
  readonly finalBlocks: number;
  readonly hints: readonly Edge[];
  /** Absent for a keysend. */
  readonly invoice?: Invoice;
  /** To or from a trampoline: what the last hop is told, in the place of what an invoice says. */
  readonly ending?: { readonly fields: Partial<HopPayload>; readonly takesParts: boolean };
  /** The payee is reached only by these paths, and `hints` are their edges. */
  readonly blinded?: {
    readonly hash: PaymentHash;
    readonly mayBeSplit: boolean;
    readonly entrances: readonly Entrance[];
  };
}

export interface RouteLimits {
  readonly feeCapMsat: Msat;
  readonly expiryMaxBlocks: number;
  readonly onlyLink?: string;
  /** It leaves by none of our channels but these. */
  readonly onlyChannels?: readonly ShortChannelId[];
  /** More than `PARTS_MAX` are never used. */
  readonly partsMax?: number;
}

/** What this payment's failures have ruled out. */
export interface Detours {
  /** By `directionKey`: the most that it may carry of this payment. */
  readonly ceilings: ReadonlyMap<string, Msat>;
  readonly avoidedNodes: ReadonlySet<Hex>;
  /** Terms that a forwarder has told us in a failure. They are for this payment alone. */
  readonly corrections: readonly Edge[];
}

export interface OnionOrder {
  readonly target: Target;
  readonly limits: RouteLimits;
  readonly externalId?: string;
  /** The BIP 353 name whose record held the invoice. */
  readonly paidName?: string;
  /** How often routes are sought and tried. One round may send several parts. */
  readonly roundsMax?: number;
  /** For a keysend whose payer chooses it. Like an invoice's, its hash is paid only once. */
  readonly keysendPreimage?: Preimage;
  /** No new route is tried after this time, nor after `PREIMAGE_TIMEOUT_MS`. */
  readonly retryForMs?: number;
  /** The user's own route, which is tried once. */
  readonly stops?: readonly string[];
  /** The peer on `limits.onlyLink` finds the route. */
  readonly isByTrampoline?: boolean;
}

/** What one try offers a trampoline. */
export interface Bid {
  /** Its place among the ways to reach the payee. */
  readonly way: number;
  readonly feeMsat: Msat;
  readonly delayBlocks: number;
  /** The trampoline, with the amount and the fee. */
  readonly target: Target;
}

export interface RoutedPart {
  readonly route: Route;
  /** Shared with each hop. They open its failure. */
  readonly secrets: readonly Hex[];
  /** Our tip when it left. */
  readonly height: number;
  readonly link: string;
}

export interface SentPart extends RoutedPart {
  readonly number: number;
  readonly leg: PaymentLeg;
}

/** In memory only. After a restart the HTLCs run their course, and nothing is tried again. */
export interface OnionPayment extends OnionOrder {
  readonly id: PaymentId;
  readonly hash: PaymentHash;
  /** The parts whose HTLCs are out. */
  readonly parts: readonly SentPart[];
  readonly tries: number;
  readonly rounds: number;
  readonly detours: Detours;
  /** What the last part that came back ran into. */
  readonly setback?: PaymentFailure;
  readonly bid?: Bid;
  /** For blinded paths to which no route is known. Nothing is sent while any is awaited. */
  readonly awaitedLeadIns?: readonly {
    readonly searchId: Hex;
    readonly to: Entrance;
    readonly roomMsat: Msat;
  }[];
  readonly leadInRounds?: number;
}
