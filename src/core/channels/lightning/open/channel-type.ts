// BOLT 2's `channel_type`. Ours always has anchors and a static remote key, and may add two variations.
import type { Hex } from "../../../../base/bytes.js";
import { bitsOf, evenBitOf, featuresOf, lackedFeature } from "../../../../wire/features.js";
import { ANCHORS_CHANNEL_TYPE } from "../../../../wire/messages/lightning-messages.js";

const ALIAS_BIT = evenBitOf("scidAlias");
const ZERO_CONF_BIT = evenBitOf("zeroConf");

/** Never with `option_zeroconf`: a peer that does not trust us would refuse the channel for that. */
export function typeToOffer(isAliasOnly: boolean): Hex {
  return featuresOf([...bitsOf(ANCHORS_CHANNEL_TYPE), ...(isAliasOnly ? [ALIAS_BIT] : [])]);
}

export const isAliasOnlyType = (type: Hex): boolean => bitsOf(type).includes(ALIAS_BIT);
export const isZeroConfType = (type: Hex): boolean => bitsOf(type).includes(ZERO_CONF_BIT);

export const isSameType = (one: Hex, other: Hex): boolean =>
  one.replace(/^(00)+/, "") === other.replace(/^(00)+/, "");

export function whyNotType(type: Hex, isPublic: boolean): string | undefined {
  const bits = bitsOf(type);
  const lacked = lackedFeature(bits);
  if (lacked) return `this node does not support ${lacked}`;
  const basic = bits.filter((bit) => bit !== ALIAS_BIT && bit !== ZERO_CONF_BIT);
  if (basic.join() !== bitsOf(ANCHORS_CHANNEL_TYPE).join())
    return "only channels with anchors and a static remote key are supported";
  return isPublic && isAliasOnlyType(type)
    ? "a public channel cannot be known by its alias alone"
    : undefined;
}
