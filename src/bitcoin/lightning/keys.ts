import { createHmac } from "node:crypto";
import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import { Recent } from "../../base/recent.js";
import { curve } from "../curve.js";
import { sha256 } from "../hash.js";

/** The public keys that one side announces when a channel opens. */
export interface Basepoints {
  readonly funding: Hex;
  readonly revocation: Hex;
  readonly payment: Hex;
  readonly delayedPayment: Hex;
  readonly htlc: Hex;
}

export interface ChannelSecrets {
  readonly funding: Uint8Array;
  readonly revocation: Uint8Array;
  readonly payment: Uint8Array;
  readonly delayedPayment: Uint8Array;
  readonly htlc: Uint8Array;
  readonly commitmentSeed: Uint8Array;
}

/** The public keys of one commitment. Its owner is the side that can publish it. */
export interface CommitmentKeys {
  /** The other side can sign with it once the owner has revoked the commitment. */
  readonly revocation: Hex;
  readonly delayed: Hex;
  readonly ownerHtlc: Hex;
  readonly otherHtlc: Hex;
}

/**
 * Derives a channel's secrets. The seed is random, and is stored with the channel. It is useless
 * without the node's key.
 */
export function channelSecrets(nodePrivateKey: Uint8Array, keySeed: Hex): ChannelSecrets {
  // A change to any tag would lose the keys of every open channel.
  const derive = (tag: string): Uint8Array =>
    createHmac("sha256", nodePrivateKey)
      .update(`amikopay/channel/${tag}/`)
      .update(fromHex(keySeed))
      .digest();
  return {
    funding: derive("funding"),
    revocation: derive("revocation"),
    payment: derive("payment"),
    delayedPayment: derive("delayed-payment"),
    htlc: derive("htlc"),
    commitmentSeed: derive("commitment-seed"),
  };
}

export function pointOf(secret: Uint8Array): Hex {
  return toHex(curve().publicKey(secret));
}

export function basepointsOf(secrets: ChannelSecrets): Basepoints {
  return {
    funding: pointOf(secrets.funding),
    revocation: pointOf(secrets.revocation),
    payment: pointOf(secrets.payment),
    delayedPayment: pointOf(secrets.delayedPayment),
    htlc: pointOf(secrets.htlc),
  };
}

const tweak = (first: Hex, second: Hex): Uint8Array => sha256(fromHex(first + second));

function derivePublicKey(basepoint: Hex, point: Hex): Hex {
  return toHex(curve().tweakPoint(fromHex(basepoint), tweak(point, basepoint)));
}

export function derivePrivateKey(
  baseSecret: Uint8Array,
  point: Hex,
  basepoint = pointOf(baseSecret),
): Uint8Array {
  return curve().addScalars(baseSecret, tweak(point, basepoint));
}

function deriveRevocationPublicKey(basepoint: Hex, point: Hex): Hex {
  return toHex(
    curve().addPoints(
      curve().multiplyPoint(fromHex(basepoint), tweak(basepoint, point)),
      curve().multiplyPoint(fromHex(point), tweak(point, basepoint)),
    ),
  );
}

export function deriveRevocationPrivateKey(
  baseSecret: Uint8Array,
  commitmentSecret: Hex,
  basepoint = pointOf(baseSecret),
  point = pointOf(fromHex(commitmentSecret)),
): Uint8Array {
  return curve().addScalars(
    curve().multiplyScalars(baseSecret, tweak(basepoint, point)),
    curve().multiplyScalars(fromHex(commitmentSecret), tweak(point, basepoint)),
  );
}

class DerivedKeys implements CommitmentKeys {
  readonly revocation: Hex;
  readonly delayed: Hex;
  // Derived on first use, since a commitment without HTLCs needs neither key.
  private ownerHtlcKey?: Hex;
  private otherHtlcKey?: Hex;

  constructor(
    private readonly point: Hex,
    private readonly owner: Basepoints,
    private readonly other: Basepoints,
  ) {
    this.revocation = deriveRevocationPublicKey(other.revocation, point);
    this.delayed = derivePublicKey(owner.delayedPayment, point);
  }

  get ownerHtlc(): Hex {
    return (this.ownerHtlcKey ??= derivePublicKey(this.owner.htlc, this.point));
  }

  get otherHtlc(): Hex {
    return (this.otherHtlcKey ??= derivePublicKey(this.other.htlc, this.point));
  }
}

// Keys are derived ahead of need, and in a simulation both ends of a channel need the same ones.
const recentKeys = new Recent<CommitmentKeys>(128);

/** `point` is the owner's per-commitment point. */
export function commitmentKeys(point: Hex, owner: Basepoints, other: Basepoints): CommitmentKeys {
  // A peer can name a point that it has seen on another channel, so the point alone will not do.
  const inputs = point + owner.delayedPayment + owner.htlc + other.revocation + other.htlc;
  return recentKeys.get(inputs, () => new DerivedKeys(point, owner, other));
}
