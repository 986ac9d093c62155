import { sat, type Sat } from "../../bitcoin/amount.js";
import type { Urgency } from "../../bitcoin/fee-rate.js";

export const TARGET_BLOCKS: Record<Urgency, number> = { urgent: 2, normal: 12, slow: 144 };

/** 500 satoshi for each virtual byte. It caps what a wild estimate can cost. */
export const FEE_RATE_MAX_SAT_PER_KW = 125_000;

/** bitcoind takes more than this for a mistake, in a transaction that is sent by itself. */
export const FEE_ABSURD_ABOVE_SAT_PER_VBYTE = 10_000n;

/** Ten satoshi for each virtual byte, for when bitcoind has no estimate. */
export const FEE_RATE_FALLBACK_SAT_PER_KW = 2_500;

/**
 * One satoshi for each virtual byte: the least that bitcoind relays, and what a replacement must
 * add to the fee.
 */
export const relayFeeSat = (vbytes: number): Sat => sat(BigInt(vbytes));
