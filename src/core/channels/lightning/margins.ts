// The numbers of blocks that keep money safe. BOLT 2 derives them in "cltv_expiry_delta Selection".
import type { ChainIdentity } from "../../../bitcoin/chain-identity.js";
import { IRREVOCABLE_DEPTH } from "../../../bitcoin/consensus.js";

/**
 * An incoming HTLC must outlive the outgoing one by this much. Otherwise the next hop can claim
 * from us at the last moment while the previous hop takes its refund: we pay, and collect nothing.
 */
export const FORWARD_MARGIN_MIN_BLOCKS = 34;

/** Added to the expiry of an HTLC that we offer, in case the peer has seen blocks that we have not. */
export const HEIGHT_SLACK_BLOCKS = 3;

/** With a preimage, we go on chain this long before the peer could take its HTLC back. */
export const CLAIM_AHEAD_BLOCKS = 18;

/** After an HTLC of ours expires, the peer has this long to fail it without a close. */
export const TIMEOUT_GRACE_BLOCKS = 2;

/** How deep a timeout must be before we give up the HTLC upstream. The dummy chain loses none. */
export function safeDepth({ network, dummyId }: ChainIdentity): number {
  if (dummyId) return 1;
  return network === "regtest" ? 3 : 6;
}

export const forgettingDepth = ({ dummyId }: ChainIdentity): number =>
  dummyId ? 1 : IRREVOCABLE_DEPTH;
