import type { Hex } from "../../../base/bytes.js";

/** How Nostr Wallet Connect stands with its relay. */
export interface NwcRelay {
  readonly url: string;
  /** Of the connections whose apps can find the node there now. */
  readonly walletKeys: readonly Hex[];
  /** Why the relay cannot be used. */
  readonly problem?: string;
}
