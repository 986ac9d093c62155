// Figures of Bitcoin's rules, and of what Lightning takes for final.

/** An input's sequence that lets its transaction be replaced (BIP 125), and sets no delay (BIP 68). */
export const REPLACEABLE_SEQUENCE = 0xffff_fffd;

/** A transaction that spends a coinbase cannot get into a block before this depth. */
export const COINBASE_MATURITY_BLOCKS = 100;

/** A block must be dated after the median of this many before it. */
export const MEDIAN_TIME_BLOCKS = 11;

/** BOLT 5's depth, after which a transaction is beyond any reorganisation. */
export const IRREVOCABLE_DEPTH = 100;
