// What the signatures in gossip cover: all of a message that comes after them.
import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import { curve } from "../../bitcoin/curve.js";
import { doubleSha256 } from "../../bitcoin/hash.js";
import { encodeMessage, type Message } from "../messages/messages.js";

const TYPE_BYTES = 2;
const SIGNATURE_BYTES = 64;

/** Holds a signature's place while the digest is taken. */
export const UNSIGNED: Hex = "00".repeat(SIGNATURE_BYTES);

export type ChannelAnnouncement = Message<"channel_announcement">;
export type ChannelUpdate = Message<"channel_update">;
export type NodeAnnouncement = Message<"node_announcement">;
export type SignedGossip = ChannelAnnouncement | ChannelUpdate | NodeAnnouncement;

export function digestOf(message: SignedGossip): Uint8Array {
  const signatures = message.kind === "channel_announcement" ? 4 : 1;
  return doubleSha256(encodeMessage(message).subarray(TYPE_BYTES + signatures * SIGNATURE_BYTES));
}

export function signatureOn(message: SignedGossip, privateKey: Uint8Array): Hex {
  return toHex(curve().sign(digestOf(message), privateKey));
}

export function areValid(
  message: SignedGossip,
  signers: readonly (readonly [signature: Hex, key: Hex])[],
): boolean {
  const digest = digestOf(message);
  return signers.every(([signature, key]) =>
    curve().verify(digest, fromHex(signature), fromHex(key)),
  );
}

export function isSignedBy(message: ChannelUpdate | NodeAnnouncement, key: Hex): boolean {
  return areValid(message, [[message.signature, key]]);
}

export function isSignedByAll(message: ChannelAnnouncement): boolean {
  return areValid(message, [
    [message.nodeSignature1, message.nodeKey1],
    [message.nodeSignature2, message.nodeKey2],
    [message.fundingSignature1, message.fundingKey1],
    [message.fundingSignature2, message.fundingKey2],
  ]);
}
