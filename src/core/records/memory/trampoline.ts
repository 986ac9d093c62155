// What the payer of a trampoline payment, and the trampoline itself, keep in memory.
import type { Hex } from "../../../base/bytes.js";
import type { Msat } from "../../../bitcoin/amount.js";
import type { Failure } from "../../../wire/onion/failure-message.js";
import type { TrampolinePayload } from "../../../wire/onion/trampoline.js";
import type { HtlcRef } from "../schemas/ledger.js";
import type { Detours, RoutedPart, Target } from "./onion-payment.js";

/** Beside a `Relay` of the same id. After a restart its HTLCs run their course, and none is added. */
export interface TrampolineRelay {
  readonly id: string;
  /** The link of its first part, whose limits it counts against. */
  readonly link: string;
  /** The parts that belong together have the same secret, total and inner onion. */
  readonly secret?: Hex;
  readonly totalMsat: Msat;
  readonly onion: Hex;
  /** What the payer asks of us, and the inner onion for the next node if that is to get one. */
  readonly order: TrampolinePayload;
  readonly nextOnion?: Hex;
  /** `order.expiryHeight` in blocks from now, by the payer's own count. Its chain may not be ours. */
  readonly countedBlocks: number;
  /** From when all parts have come. Its `finalBlocks` are worked out anew for each try. */
  readonly target?: Target;
  /** Our HTLCs that are out. */
  readonly parts: readonly (RoutedPart & { readonly ref: HtlcRef })[];
  readonly rounds: number;
  readonly detours: Detours;
  /** We have given up. This goes back once the last of our HTLCs has. */
  readonly verdict?: Failure;
}
