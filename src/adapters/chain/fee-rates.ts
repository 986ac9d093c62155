/** One satoshi for each virtual byte, with BOLT 3's allowance for rounding. */
export const FEE_RATE_MIN_SAT_PER_KW = 253;

/** 500 satoshi for each virtual byte. It caps what a wild estimate can cost. */
export const FEE_RATE_MAX_SAT_PER_KW = 125_000;

/** Ten satoshi for each virtual byte, for when bitcoind has no estimate. */
export const FEE_RATE_FALLBACK_SAT_PER_KW = 2_500;
