import type * as Lnd from "@lightningpolar/lnd-api";

/** What lnd calls them, by the even bit. */
const NAMES = new Map([
  [0, "data-loss-protect"],
  [4, "upfront-shutdown-script"],
  [6, "gossip-queries"],
  [8, "tlv-onion"],
  [12, "static-remote-key"],
  [14, "payment-addr"],
  [16, "multi-path-payments"],
  [18, "wumbo-channels"],
  [20, "anchor-commitments"],
  [22, "anchors-zero-fee-htlc-tx"],
  [24, "route-blinding"],
  [26, "shutdown-any-segwit"],
  [30, "amp"],
  [34, "quiescence"],
  [38, "onion-messages"],
  [44, "explicit-commitment-type"],
  [46, "scid-alias"],
  [48, "payment-metadata"],
  [50, "zero-conf"],
  [54, "keysend"],
  [60, "rbf-coop-close"],
]);

export function featuresMessage(bits: readonly number[]): Record<number, Lnd.Feature> {
  return Object.fromEntries(
    bits.map((bit) => {
      const name = NAMES.get(bit - (bit % 2));
      return [bit, { name: name ?? "unknown", isRequired: bit % 2 === 0, isKnown: !!name }];
    }),
  );
}
