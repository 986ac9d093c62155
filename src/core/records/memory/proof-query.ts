import type { Hex } from "../../../base/bytes.js";

/** A `dnssec_query` that this node has sent. */
export interface ProofQuery {
  /** The id of its reply path, so only who has read the query can answer. */
  readonly id: Hex;
  readonly domain: string;
  /** The proof is unchecked, and empty if the peer has found none. */
  readonly outcome?: { readonly proof: Hex } | "undelivered";
}
