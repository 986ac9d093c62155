// How a payment is cut into parts, whichever way it is routed.
import { msat, type Msat } from "../../bitcoin/amount.js";

export const PARTS_MAX = 16;

/** Rounded up, and to whole satoshi where it can be, so that balances keep to whole satoshi. */
export function halved(sizeMsat: Msat): Msat {
  const unit = sizeMsat >= 2_000n ? 1_000n : 1n;
  return msat(((sizeMsat + 2n * unit - 1n) / (2n * unit)) * unit);
}
