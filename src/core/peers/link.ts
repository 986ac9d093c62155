import type { Hex } from "../../base/bytes.js";
import { asTyped } from "../../base/text.js";
import type { Msat } from "../../bitcoin/amount.js";
import type { Endpoint } from "../../wire/endpoint.js";
import type { PeerTraits } from "../../wire/messages/init.js";
import type { Run } from "../../wire/messages/link-messages.js";
import type { ChannelSummary } from "../channels/channel.js";
import type { State } from "../kernel/state.js";
import type { FormerPolicy } from "../routing/former-policies.js";
import type { Policy } from "../routing/graph/policy.js";
import type { Fee } from "../routing/policy.js";

/** From a `node_announcement`. */
export interface Announced {
  readonly timestamp: number;
  readonly addresses: readonly Endpoint[];
}

export interface Link {
  readonly name: string;
  /** In our URL. Whoever shows it first becomes the peer. */
  readonly secret: Hex;
  /** Absent until a peer owns the link. */
  readonly peerKey?: Hex;
  readonly remote?: {
    readonly name: string;
    readonly endpoint: Endpoint;
    /** From their URL. Shown on every call, in case they have gone back to an old backup. */
    readonly secret?: Hex;
  };
  readonly hasConnected: boolean;
  /** It was made from the peer's key, by `connect` here or there, and has no URL. */
  readonly isByKey?: boolean;
  /** The peer came unasked, and has had no funded channel yet. The link goes when it leaves. */
  readonly isGuest?: boolean;
  /** The address that it first called from, as `originOf` counts addresses. */
  readonly guestOrigin?: string;
  /** The peer is not an Amiko Pay node, so it knows neither IOUs nor meeting points. */
  readonly isStandard?: boolean;
  /** Only of a standard peer, as is the IP address of its last connection. */
  readonly announced?: Announced;
  readonly lastHost?: string;
  /** The peer is on a dummy chain of its own, so we cannot see what it pays on chain. */
  readonly isOnOtherChain?: boolean;
  readonly channelIds: readonly Hex[];
  readonly nextChannelIndex: number;
  /** How many Lightning channels it has ever had. */
  readonly lightningCount?: number;
  /** The latest few, for `list`. History has them all. */
  readonly closedChannels: readonly ChannelSummary[];
  /** Absent while it follows the peer's deposits. */
  readonly trustMsat?: Msat;
  readonly isTrustSet?: boolean;
  /** What we earned with a preimage, but lost because the peer voided the lock. */
  readonly disputedMsat: Msat;
  readonly fee?: Fee;
  readonly formerPolicies?: readonly FormerPolicy[];
}

export interface LinkStatus {
  readonly connectionId?: string;
  readonly dialId?: string;
  /** A call from another run of the peer. It waits until we know whether the first still lives. */
  readonly rivalId?: string;
  /** The runs of second copies that the user has been told of. */
  readonly toldOfCopies?: readonly Hex[];
  /** In a row. They set the time until the next dial. */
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
  /** The most that the peer lets us owe it. Absent if our deposits are the only limit. */
  readonly peerTrustMsat?: Msat;
  /** What the peer asks for passing a payment on to us over an IOU channel. */
  readonly peerPolicy?: Policy;
  /** When the peer opened its latest channels, by the steady clock. */
  readonly openedAtMs: readonly number[];
  /** The searches that it has sent, and that we still remember. */
  readonly searches: number;
  /** Its messages that wait for a read of history. */
  readonly lookups: number;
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
  /** The payer's end and the payee's, between one payment and perhaps the next. */
  | { readonly kind: "spare"; readonly payee: string }
  | { readonly kind: "served" }
  | { readonly kind: "paying"; readonly paymentId: Hex }
  | { readonly kind: "being-paid"; readonly attemptId: Hex };

export interface Connection {
  readonly id: string;
  readonly role: Role;
  readonly isOutbound: boolean;
  /** By the steady clock. */
  readonly openedAtMs: number;
  /** Known once the handshake is complete. */
  readonly remoteKey?: Hex;
  readonly remoteHost?: string;
  /** It may do so once. A caller does before it says which link it is. */
  readonly hasReturnedBackup?: boolean;
  /** The link that this backup is of. */
  readonly backedUpLink?: string;
  /** The peer's last warning about the connection as a whole, which may say why it ends. */
  readonly complaint?: string;
  /** How many of the peer's own `node_announcement`s have been stored. */
  readonly announcements?: number;
  /** Known once it has greeted us on a link. */
  readonly run?: Run;
  /** Known once its `init` has come. */
  readonly peer?: PeerTraits;
}

/** For a link that has had a peer. */
export function peerKeyOf(state: State, link: string): Hex {
  return state.links.require(link).peerKey!;
}

/** Absent while the link is down. */
export function peerOn(state: State, link: string): PeerTraits | undefined {
  const connectionId = state.linkStatuses.get(link)?.connectionId;
  return connectionId === undefined ? undefined : state.connections.get(connectionId)?.peer;
}

export function depositHint({ name, isByKey }: Pick<Link, "name" | "isByKey">): string {
  return `deposit ${asTyped(name)} 100000${isByKey ? " --type lightning" : ""}`;
}

export function linksOf(state: State, onlyLink?: string): Link[] {
  return state.links.all().filter(({ name }) => name === (onlyLink ?? name));
}

/** Those that a search for a meeting point can take. */
export function amikoLinksOf(state: State, onlyLink?: string): Link[] {
  return linksOf(state, onlyLink).filter(({ isStandard }) => !isStandard);
}
