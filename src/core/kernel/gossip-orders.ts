// What the core hands to the runtime's gossip service.
import type { Hex } from "../../base/bytes.js";
import type { SignedGossip } from "../../wire/gossip/signatures.js";
import type { GossipMessage } from "../../wire/messages/messages.js";

export interface GossipPeer {
  readonly connectionId: string;
  readonly link: string;
  readonly key: Hex;
  readonly isAmiko: boolean;
  readonly hasGossipQueries: boolean;
  /** It is told nothing of our graph, by which it could know us under another key. */
  readonly isMasked?: boolean;
}

export type HeardGossip = Exclude<GossipMessage, { kind: "announcement_signatures" }>;

export type GossipOrder =
  | { readonly kind: "peerUp"; readonly peer: GossipPeer }
  | { readonly kind: "peerDown"; readonly connectionId: string }
  | { readonly kind: "clockSet" }
  | {
      readonly kind: "heard";
      readonly connectionId: string;
      readonly message: HeardGossip;
      readonly bytes: Uint8Array;
    }
  /** A Lightning channel of ours is in use. There are no messages unless it is announced. */
  | { readonly kind: "ownChannel"; readonly messages: readonly SignedGossip[] };

export interface GossipEffect {
  readonly kind: "gossip";
  readonly order: GossipOrder;
}
