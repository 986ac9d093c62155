// What a running node knows of its connections, and of the links that they serve.
import type { Hex } from "../../../base/bytes.js";
import type { Msat } from "../../../bitcoin/amount.js";
import type { NodeKey, PaymentId } from "../../../bitcoin/ids.js";
import type { PeerTraits } from "../../../wire/messages/init.js";
import type { Run } from "../../../wire/messages/link-messages.js";
import type { Link, Policy } from "../schemas/link.js";
import type { Allowance } from "./announcement.js";
import type { OrderRefusal } from "./failure.js";

export interface LinkStatus {
  readonly connectionId?: string;
  readonly dialId?: string;
  /** A call from another run of the peer. It waits until we know whether the first still lives. */
  readonly rivalId?: string;
  /** The runs of second copies that the user has been told of. */
  readonly toldOfCopies?: readonly Hex[];
  /** Failed dials in a row. They set the time until the next one. */
  readonly failures: number;
  /** The dials of announced addresses since one reached the peer, and when the next may follow. */
  readonly announcedDials?: { readonly count: number; readonly nextAtMs: number };
  /** Connections in a row that ended within seconds. */
  readonly briefRuns: number;
  /** The user has been told that payments from it need `trust` to go on as coins. */
  readonly isToldOfTrade?: boolean;
  /** Of the backup that the peer has been sent on this connection. */
  readonly sentBackupHash?: Hex;
  /** The peer's backup has been written within the last minute. */
  readonly isBlobPaused?: boolean;
  /** While channels come back from our backup, no new one is sent. */
  readonly isBackupHeld?: boolean;
  /** Why it is not connected. */
  readonly problem?: string;
  /** Why the link was removed at its first call. */
  readonly refusal?: OrderRefusal;
  /** The most that the peer lets us owe it. Absent if our deposits are the only limit. */
  readonly peerTrustMsat?: Msat;
  /** What the peer asks for passing a payment on to us over an IOU channel. */
  readonly peerPolicy?: Policy;
  /** When the peer opened its latest channels, by the steady clock. */
  readonly openedAtMs: readonly number[];
  /** The searches that the peer has sent, and that we still remember. */
  readonly searches: number;
  /** How often routes have been sought for the peer's trampoline payments, of late. */
  readonly trampolineRounds?: { readonly sinceMs: number; readonly count: number };
  /** The peer's messages that wait for a read of history. */
  readonly lookups: number;
  /** For onion messages. */
  readonly messages?: Allowance;
}

export const NEW_LINK_STATUS: LinkStatus = {
  failures: 0,
  briefRuns: 0,
  openedAtMs: [],
  searches: 0,
  lookups: 0,
};

/** A connection serves one link, or one payment at a time. */
export type Role =
  | { readonly kind: "stranger" }
  | { readonly kind: "dialing"; readonly link: string; readonly isAnnounced?: boolean }
  | { readonly kind: "link"; readonly link: string }
  | { readonly kind: "rival"; readonly link: string; readonly remote: Link["remote"] }
  | { readonly kind: "asking" }
  /** A stranger that wants only gossip. It has no link, so that nobody deposits to it by mistake. */
  | { readonly kind: "reader" }
  /** We have called a masked link's peer again, only to ask it for gossip. */
  | { readonly kind: "gossip"; readonly link: string }
  /** The other end is our watchtower, or we are its. */
  | { readonly kind: "tower" }
  | { readonly kind: "guarded" }
  /** We have called this node, only to hand it onion messages. */
  | { readonly kind: "messenger"; readonly key: NodeKey }
  /** The payer's end and the payee's, between one payment and perhaps the next. */
  | { readonly kind: "spare"; readonly payee: string }
  | { readonly kind: "served" }
  | { readonly kind: "paying"; readonly paymentId: PaymentId }
  | { readonly kind: "being-paid"; readonly attemptId: PaymentId };

export interface Connection {
  readonly id: string;
  readonly role: Role;
  readonly isOutbound: boolean;
  /** We have called under a key that is derived from this, and not under the node's own. */
  readonly mask?: `${"peer" | "call" | "invoice"}/${string}`;
  /** By the steady clock. */
  readonly openedAtMs: number;
  /** Known once the handshake is complete. */
  readonly remoteKey?: NodeKey;
  readonly remoteHost?: string;
  /** The peer may return our backup once. A caller does so before it says which link it is. */
  readonly hasReturnedBackup?: boolean;
  /** The link that this backup is of. */
  readonly backedUpLink?: string;
  /** The peer's last warning about the connection as a whole, which may say why it ends. */
  readonly complaint?: string;
  /** How many of the peer's own `node_announcement`s have been stored. */
  readonly announcements?: number;
  /** For the onion messages of a stranger. */
  readonly messages?: Allowance;
  /** Known once it has greeted us on a link. */
  readonly run?: Run;
  /** Known once its `init` has come. */
  readonly peer?: PeerTraits;
}

/** One on which the handshake is complete, and the peer's `init` has come. */
export type ReadyConnection = Connection &
  Required<Pick<Connection, "remoteKey" | "remoteHost" | "peer">>;

export const isReadyConnection = (connection: Connection): connection is ReadyConnection =>
  connection.peer !== undefined;
