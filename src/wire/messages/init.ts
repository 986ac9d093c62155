import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { GENESIS_HASH, NETWORKS, type ChainIdentity } from "../../bitcoin/chain-identity.js";
import type { Decoded } from "../codec/codec.js";
import { prefixedBytes, record } from "../codec/fields.js";
import { u16 } from "../codec/numbers.js";
import { tlvStream } from "../codec/tlv.js";

/** Odd, so that a node without it may ignore it. */
const AMIKO_FEATURE_BIT = 301n;
const DUMMY_ID_BYTES = 16;

/** BOLT 9's even bit requires a feature, and the odd one above it offers it. */
const CHANNEL_FEATURE_BITS = {
  dataLossProtect: 0n,
  staticRemoteKey: 12n,
  anchors: 22n,
  provideStorage: 42n,
  channelType: 44n,
};
const KNOWN_EVEN_BITS = Object.values(CHANNEL_FEATURE_BITS).reduce(
  (bits, bit) => bits | (1n << bit),
  0n,
);
const OFFERED_BITS = (KNOWN_EVEN_BITS << 1n) | (1n << AMIKO_FEATURE_BIT);

export const initFields = record({
  globalFeatures: prefixedBytes(u16),
  features: prefixedBytes(u16),
  extras: tlvStream({ networks: 1n, dummyId: 65_537n }),
});
type Init = Decoded<typeof initFields>;

const chainHash = (network: ChainIdentity["network"]): Hex =>
  toHex(fromHex(GENESIS_HASH[network]).reverse());

export function initFor(chain: ChainIdentity): Init {
  const digits = OFFERED_BITS.toString(16);
  return {
    globalFeatures: "",
    features: digits.length % 2 === 0 ? digits : `0${digits}`,
    extras: { networks: chainHash(chain.network), dummyId: chain.dummyId },
  };
}

/** The chain that the sender is on, if it is a node that we can talk to. */
export function readInit({ globalFeatures, features, extras }: Init): Result<ChainIdentity> {
  const bits = BigInt(`0x0${globalFeatures}`) | BigInt(`0x0${features}`);
  if (((bits >> AMIKO_FEATURE_BIT) & 1n) === 0n) return refuse("it is not an Amiko Pay node");

  const evenBits = BigInt(`0x0${"5".repeat(Math.max(globalFeatures.length, features.length))}`);
  if ((bits & evenBits & ~KNOWN_EVEN_BITS) !== 0n)
    return refuse("it needs a feature that this version lacks");

  const network = NETWORKS.find((each) => chainHash(each) === extras.networks);
  const { dummyId } = extras;
  if (!network || (dummyId !== undefined && dummyId.length !== 2 * DUMMY_ID_BYTES)) {
    return refuse("it is on an unknown chain");
  }
  return ok({ network, dummyId });
}
