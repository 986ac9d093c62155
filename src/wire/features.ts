// BOLT 9. A feature's even bit requires it, and the odd one above offers it.
import { fromHex, type Hex } from "../base/bytes.js";

const SUPPORTED = {
  dataLossProtect: 0,
  upfrontShutdownScript: 4,
  gossipQueries: 6,
  variableOnions: 8,
  staticRemoteKey: 12,
  paymentSecret: 14,
  parts: 16,
  largeChannels: 18,
  anchors: 22,
  blindedPaths: 24,
  shutdownAnySegwit: 26,
  onionMessages: 38,
  provideStorage: 42,
  channelType: 44,
  scidAlias: 46,
  zeroConf: 50,
  keysend: 54,
  simpleClose: 60,
  // Not in BOLT 9. The first is Eclair's. In an invoice, the second adds that its hints name trampolines.
  trampoline: 148,
  electrumTrampoline: 150,
  amiko: 300,
  shortPayments: 302,
};
type Feature = keyof typeof SUPPORTED;

/** The names of features that we lack, so that a refusal can name them. */
const UNSUPPORTED = new Map([
  [10, "extended gossip queries"],
  [20, "the first version of anchors"],
  [28, "dual funding"],
  [34, "quiescence, as in splicing"],
  [36, "attribution data"],
  [40, "zero-fee commitments"],
  [56, "trampoline routing in the form of the draft BOLT"],
  [62, "splicing"],
  [80, "taproot channels"],
  // The bits that these features used before they were standard.
  [154, "splicing"],
  [162, "splicing"],
  [180, "taproot channels"],
]);

export const evenBitOf = (feature: Feature): number => SUPPORTED[feature];

export function bitsOf(features: Hex): number[] {
  return [...fromHex(features).reverse()].flatMap((byte, position) =>
    byte === 0
      ? []
      : [0, 1, 2, 3, 4, 5, 6, 7]
          .filter((bit) => (byte >> bit) & 1)
          .map((bit) => 8 * position + bit),
  );
}

export function featuresOf(bits: readonly number[]): Hex {
  const digits = bits.reduce((all, bit) => all | (1n << BigInt(bit)), 0n).toString(16);
  return digits.length % 2 === 0 ? digits : `0${digits}`;
}

export function hasFeature(bits: readonly number[], feature: Feature): boolean {
  return bits.includes(SUPPORTED[feature]) || bits.includes(SUPPORTED[feature] + 1);
}

/** The name of the first feature that these bits require and that we lack. */
export function lackedFeature(bits: readonly number[]): string | undefined {
  const supported = Object.values(SUPPORTED);
  const lacked = bits.find((bit) => bit % 2 === 0 && !supported.includes(bit));
  return lacked === undefined ? undefined : (UNSUPPORTED.get(lacked) ?? `feature ${lacked}`);
}

/** BOLT 7 keeps routes away from a node that requires what we have never heard of. */
export function requiresUnknown(features: Hex): boolean {
  const supported = Object.values(SUPPORTED);
  return bitsOf(features).some(
    (bit) => bit % 2 === 0 && !supported.includes(bit) && !UNSUPPORTED.has(bit),
  );
}

/** Each is offered, and none required. */
export const NODE_FEATURES: Hex = featuresOf(Object.values(SUPPORTED).map((bit) => bit + 1));

const TRAMPOLINE_BITS = [SUPPORTED.trampoline + 1, SUPPORTED.electrumTrampoline + 1];
const PLAIN_NODE_FEATURES = featuresOf(
  bitsOf(NODE_FEATURES).filter((bit) => !TRAMPOLINE_BITS.includes(bit)),
);

/** Wallets open channels to a node because it says that it is a trampoline. */
export const nodeFeaturesOf = ({ isTrampoline }: { isTrampoline: boolean }): Hex =>
  isTrampoline ? NODE_FEATURES : PLAIN_NODE_FEATURES;

export const DNS_RESOLVER_BIT = 259;

/** bLIP 32 has its bit in a node's announcement alone. */
export function announcedFeaturesOf(config: {
  isTrampoline: boolean;
  answersNameQueries?: boolean;
}): Hex {
  const features = nodeFeaturesOf(config);
  return config.answersNameQueries ? featuresOf([...bitsOf(features), DNS_RESOLVER_BIT]) : features;
}
