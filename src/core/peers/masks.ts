// A mask is a key that stands in for the node's own, toward one peer or on one call. Each is derived
// from the node's key, so none needs a backup, and nobody without that key can tell two to be of one node.
//
// A link that is made under `[lightning] privacy` keeps its mask for good, whatever the setting says
// later: under another key its peer would not know us, or our channels.
import { createHmac } from "node:crypto";
import { toHex } from "../../base/bytes.js";
import { curve } from "../../bitcoin/curve.js";
import type { NodeKey, PaymentHash } from "../../bitcoin/ids.js";
import { isUnlisted } from "../../wire/endpoint.js";
import type { Config } from "../kernel/config.js";
import type { StateView } from "../kernel/state.js";
import type { View } from "../kernel/step.js";
import type { Connection } from "../records/memory/connection.js";
import type { Link } from "../records/schemas/link.js";

/** Says which key to derive. */
export type Mask = NonNullable<Connection["mask"]>;

export const maskForPeer = (peerKey: NodeKey): Mask => `peer/${peerKey}`;

/** The peer is part of it, so that no other peer can find out whose invoice it is by paying it. */
export const maskForInvoice = (hash: PaymentHash, peerKey: NodeKey): Mask =>
  `invoice/${hash}/${peerKey}`;

/** Without a mask, the node's own key. */
export function privateKeyOf({ privateKey }: Config, mask: Mask | undefined): Uint8Array {
  if (mask === undefined) return privateKey;
  return createHmac("sha256", privateKey).update(`amikopay/mask/${mask}`).digest();
}

export function publicKeyOf(config: Config, mask: Mask | undefined): NodeKey {
  if (mask === undefined) return config.publicKey;
  return toHex(curve().publicKey(privateKeyOf(config, mask)));
}

/** For a new link to that peer. */
export function ownKeyForNewLink(config: Config, peerKey: NodeKey): NodeKey | undefined {
  return config.isPrivate ? publicKeyOf(config, maskForPeer(peerKey)) : undefined;
}

export const maskOfLink = ({ ownKey, peerKey }: Link): Mask | undefined =>
  ownKey === undefined ? undefined : maskForPeer(peerKey!);

/**
 * Such a link carries only what begins or ends at this node. Whatever was passed on would show two
 * peers that they are linked to the same node.
 */
export const isMasked = (state: StateView, link: string): boolean =>
  state.links.get(link)?.ownKey !== undefined;

/** The key by which the link's peer knows this node. */
export const publicKeyOn = ({ state, config }: View, link: string): NodeKey =>
  state.links.require(link).ownKey ?? config.publicKey;

export interface KeyHolder {
  readonly state: StateView;
  readonly config: Config;
}

export const privateKeyOn = ({ state, config }: KeyHolder, link: string): Uint8Array =>
  privateKeyOf(config, maskOfLink(state.links.require(link)));

/** The masked link whose peer knows this node by that key. */
export function linkWithOwnKey(state: StateView, key: NodeKey | undefined): Link | undefined {
  return key ? state.links.all().find(({ ownKey }) => ownKey === key) : undefined;
}

/** The peer is a masked node. It cannot be called, and passes nothing on. */
export const isPeerMasked = ({ remote }: Link): boolean => !!remote && isUnlisted(remote.endpoint);
