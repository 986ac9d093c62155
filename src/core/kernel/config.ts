import type { Hex } from "../../base/bytes.js";
import type { Sat } from "../../bitcoin/amount.js";
import type { NodeKey } from "../../bitcoin/ids.js";
import type { Endpoint } from "../../wire/endpoint.js";
import type { MeetingPointRef } from "../../wire/names.js";

/** What stays the same while a node runs. */
export interface Config {
  readonly privateKey: Uint8Array;
  readonly publicKey: NodeKey;
  /** Where others can call us. */
  readonly endpoint: Endpoint;
  readonly allowBareLinks: boolean;
  readonly externalMeetingPoints: readonly MeetingPointRef[];
  /** By how much an HTLC that we forward must outlive the one that passes it on. */
  readonly marginBlocks: number;
  /** What the network is told that this node is called. */
  readonly alias: string;
  /** The keys of the nodes that may connect without having been asked to. */
  readonly allowedPeers: "anyone" | readonly Hex[];
  /** The smallest Lightning channel that a peer may open. */
  readonly fundingMinSat: Sat;
  /** The keys of the nodes whose channels we use before their funding has confirmed. */
  readonly zeroConfPeers: readonly Hex[];
  readonly takesKeysend: boolean;
  /** It finds routes for the payments of others. */
  readonly isTrampoline: boolean;
  /** New links, invoices, offers and calls get keys of their own: see `peers/masks.ts`. */
  readonly isPrivate?: boolean;
  /** The link's name, or the key, of the node that looks BIP 353 names up for us. */
  readonly namePeer?: string;
  readonly answersNameQueries?: boolean;
  /** It guards the channels of other nodes. */
  readonly servesAsTower?: boolean;
  /** A forward without a fee gets a row of history too, and is not added to the day's sum. */
  readonly recordsEachForward?: boolean;
  /** Channels, forwards and payments may have to wait for their answer. */
  readonly hasPlugins?: boolean;
  /** It gives its peers no backups to keep. Only for a simulation in which no state is ever lost. */
  readonly skipsPeerBackups?: boolean;
}

export type PublicConfig = Omit<Config, "privateKey">;
