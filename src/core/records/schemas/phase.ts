// The life of a Lightning channel:
//
//   opening → normal → shuttingDown ──────────────┐
//      └────────┴───────────┴─→ failed ───────────┤
//                           ├─→ forceClosing ─────┼─→ closing → settled
//                           └─→ frozen, recovered ┘
//
// The funding can be spent in any phase, and a reorganisation can undo that.
import * as v from "valibot";
import { CommittedHtlc } from "./commitment.js";
import { flag, number, satAmount, script, text, transaction, txid, type Stored } from "./fields.js";

/** A close by agreement. What we have signed for it can be published in any later phase too. */
const Shutdown = v.object({
  /** From the peer's `shutdown`. */
  remoteScript: v.optional(script),
  /** It was our user who asked to close. */
  isOurs: flag,
  /** What the user has asked it to pay, in satoshi per 1,000 weight units. */
  feeRate: v.optional(number),
  /** The peer holds our signature on a close, so the balances must never change again. */
  hasSigned: flag,
  /** The highest fee that we have offered in a `closing_complete`. Any of them may confirm. */
  offeredFeeSat: v.optional(satAmount),
  /** Fully signed, and broadcast until something spends the funding output. */
  transaction: v.optional(transaction),
});
export type Shutdown = Stored<typeof Shutdown>;

/** An input in a block that spends an output of a commitment, or of a second-stage transaction. */
const Spend = v.object({
  outpoint: text,
  height: number,
  txid,
  /** The output in the same place as the input. That is where a second stage puts the money. */
  next: v.optional(v.object({ script, amountSat: satAmount, index: number })),
  /** It pays our wallet's address. */
  isOurs: v.boolean(),
  /** The peer took it from our commitment, with the revocation key. */
  isPenalty: flag,
});
export type Spend = Stored<typeof Spend>;

const shutdown = v.optional(Shutdown);

const UnspentPhase = v.variant("name", [
  /** Until both sides have said `channel_ready`. */
  v.object({ name: v.literal("opening") }),
  v.object({ name: v.literal("normal") }),
  v.object({ name: v.literal("shuttingDown"), shutdown: Shutdown }),
  /** It will never be used again, and waits for either side to publish its commitment. */
  v.object({
    name: v.literal("failed"),
    reason: text,
    /** When the peer gave it up, if it did. It is then usually closing it itself. */
    givenUpAtHeight: v.optional(number),
    shutdown,
  }),
  /** We have broadcast our commitment, so we must never revoke it. */
  v.object({ name: v.literal("forceClosing"), transaction, height: number, shutdown }),
  /** The peer has proved that our state is old. Publishing our commitment would forfeit all. */
  v.object({ name: v.literal("frozen"), shutdown }),
  /** It has come back from the backup that the peer kept. Its commitments are blanks. */
  v.object({ name: v.literal("recovered") }),
]);
export type UnspentPhase = Stored<typeof UnspentPhase>;

/** Only what blocks have shown. All claims are worked out from it, again at each block. */
const SpentPhase = v.object({
  /** Once settled, the user has been told, and it is watched until no reorganisation can undo it. */
  name: v.picklist(["closing", "settled"]),
  before: UnspentPhase,
  /** Whichever transaction spent the funding output. Its height goes if it is reorganised away. */
  close: v.object({ transaction, txid, height: v.optional(number) }),
  spends: v.array(Spend),
  /** From history, if the close is a revoked commitment. */
  revokedHtlcs: v.optional(v.array(CommittedHtlc)),
  /** Since when only small amounts have been left, all of which we have tried to claim. */
  leftoversHeight: v.optional(number),
});
export type SpentPhase = Stored<typeof SpentPhase>;

export const Phase = v.variant("name", [...UnspentPhase.options, SpentPhase]);
export type Phase = Stored<typeof Phase>;
