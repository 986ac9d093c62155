// The HTLCs and balances of a channel of either kind. channels/ledger/ has the rules.
import * as v from "valibot";
import {
  bytes,
  channelId,
  flag,
  msatAmount,
  number,
  paymentHash,
  paymentId,
  preimage,
  routeId,
  side,
  text,
  type Stored,
} from "./fields.js";

export const HtlcRef = v.object({ channelId, htlcId: number });
export type HtlcRef = Stored<typeof HtlcRef>;

/** Who waits for the outcome of an HTLC that we have offered. */
const Origin = v.variant("kind", [
  /** An onion payment numbers its parts. */
  v.object({ kind: v.literal("payment"), paymentId, part: v.optional(number) }),
  v.object({ kind: v.literal("relay"), relayId: text }),
  /** It passed on an HTLC that has been voided since, and that counts as lost until this fails. */
  v.object({ kind: v.literal("disputed"), link: text, amountMsat: msatAmount }),
  /** It is dust that has expired, and the HTLC that it passed on has been given back. */
  v.object({ kind: v.literal("refunded") }),
  /** Another part of its payment ended while our state was lost, so that payment has no row. */
  v.object({ kind: v.literal("forgotten") }),
]);
export type Origin = Stored<typeof Origin>;

const HtlcTerms = v.object({
  id: number,
  amountMsat: msatAmount,
  hash: paymentHash,
  /** As counted when it was offered, or when it came. */
  expiryBlocks: number,
  /** On a Lightning channel: the height from which it can be taken back. */
  expiryHeight: v.optional(number),
});
export type HtlcTerms = Stored<typeof HtlcTerms>;

/** What only we know about an HTLC. None of it is signed. */
const HtlcNotes = v.object({
  /** An HTLC travels by a route id or by an onion. */
  routeId: v.optional(routeId),
  /** It is large, so it is dropped once both sides have signed the HTLC. */
  onion: v.optional(bytes),
  /** Inside a blinded path. An incoming one keeps it to the end, since it must fail in another way. */
  pathKey: v.optional(bytes),
  /**
   * On an incoming one, if we are its introduction node. It is `failing` during the pause before
   * it goes back.
   */
  introduction: v.optional(v.picklist(["open", "failing"])),
  /** On an incoming one: the secret that its onion shared with us, which encrypts its failure. */
  onionSecret: v.optional(bytes),
  /** On one of ours. Cleared once the origin has been told the outcome. */
  origin: v.optional(Origin),
  preimage: v.optional(preimage),
  /** On one of ours: we have told its origin that it failed, so we must never pay it. */
  isAbandoned: flag,
  /** Our own state is old, so we may have forgotten where it came from or went. */
  isRecovered: flag,
  /** The user has been told that it has expired. */
  isOverdue: flag,
});
export type HtlcNotes = Stored<typeof HtlcNotes>;

export const Htlc = v.object({ ...HtlcTerms.entries, ...HtlcNotes.entries, offeredBy: side });
export type Htlc = Stored<typeof Htlc>;

/** As a channel carries it. The bytes are opaque to all but the payer. */
const WireFailure = v.object({
  failure: bytes,
  /** BOLT 2's word for an onion that could not be opened, and so could not be answered. */
  malformed: v.optional(v.object({ code: number, onionHash: bytes })),
});
export type WireFailure = Stored<typeof WireFailure>;

const Staged = v.object({
  by: side,
  /** An overruled change would be final, but a void of its HTLC is on its way and beats it. */
  stage: v.picklist(["proposed", "signed", "acked", "overruled"]),
});
export type Staged = Stored<typeof Staged>;

const ofHtlc = { ...Staged.entries, htlcId: number };
const LedgerChange = v.variant("kind", [
  v.object({ kind: v.literal("add"), ...ofHtlc }),
  v.object({ kind: v.literal("settle"), ...ofHtlc, preimage }),
  v.object({ kind: v.literal("fail"), ...ofHtlc, ...WireFailure.entries }),
  /** On an IOU channel only: the side that has offered the HTLC takes it back. */
  v.object({ kind: v.literal("void"), ...ofHtlc }),
]);
export type LedgerChange = Stored<typeof LedgerChange>;

/** A ledger without its HTLCs, which are stored one by one. */
export const Balances = v.object({
  /** Each side's share includes the HTLCs that it has offered. */
  ourMsat: msatAmount,
  theirMsat: msatAmount,
  /** Those that are not yet final. */
  changes: v.array(LedgerChange),
  nextHtlcId: v.object({ ours: number, theirs: number }),
  /** The commitments' fee rate, which changes in the same steps as HTLCs. Zero for an IOU. */
  fee: v.object({
    satPerKiloWeight: number,
    changes: v.array(v.object({ ...Staged.entries, satPerKiloWeight: number })),
  }),
});

export interface Ledger extends Stored<typeof Balances> {
  /** From the moment that they are proposed, until their removal is final. */
  readonly htlcs: readonly Htlc[];
}

/** A payment that we pass on, from when its outgoing HTLCs are offered until they are decided. */
export const Relay = v.object({
  id: text,
  hash: paymentHash,
  incoming: v.array(HtlcRef),
  outgoing: v.array(HtlcRef),
  /** We find its routes. It has no outgoing HTLC while parts are awaited, and between tries. */
  isTrampoline: flag,
  /** It waits for a plugin's answer, and nothing has gone out. */
  isUndecided: flag,
  /** Our state is old, and HTLCs that belong to it may yet come back from our peers. */
  mayLackHtlcs: flag,
});
export type Relay = Stored<typeof Relay>;
