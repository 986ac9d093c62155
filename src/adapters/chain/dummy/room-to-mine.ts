// Limits how far `mine` may grow the chain, so that there is always room left for transactions.
import { UserError } from "../../../base/errors.js";
import { plural } from "../../../base/text.js";
import { MINE_BLOCKS_MAX } from "../../../node/ports/chain.js";
import type { ChainState } from "./chain-state.js";

interface Allowance {
  readonly height: number;
  readonly calls: number;
}

const FREELY: Allowance = { height: 10_000_000, calls: 100_000 };

/**
 * A short channel id names heights up to 16,777,215. Stopping here leaves more heights than the
 * file has room for transactions.
 */
const AFTER_A_TRANSACTION: Allowance = { height: 16_000_000, calls: 500_000 };

/**
 * The longest that a forced close can take: the longest HTLC expiry, and then the longest delay.
 */
const CLOSING_BLOCKS = 2 * MINE_BLOCKS_MAX;

export function checkRoomToMine(chainState: ChainState, count: number): void {
  const height = chainState.height + count;
  const fits = (allowed: Allowance): boolean =>
    height <= allowed.height && chainState.mineCalls < allowed.calls;
  const hasReserve = fits(AFTER_A_TRANSACTION);
  if (fits(FREELY) || (hasReserve && height <= chainState.lastFilledHeight + CLOSING_BLOCKS))
    return;
  const rule = hasReserve
    ? `now goes only ${plural(CLOSING_BLOCKS, "block")} past the latest transaction, ` +
      "which is enough for a close"
    : "has used up its share";
  throw new UserError(
    `Nothing was mined: this dummy chain is so long that mine ${rule}. Payments on the chain go ` +
      "on. Close your channels, and set [bitcoind] dummyChain to another file to start a new chain.",
  );
}
