import { bitsOf, evenBitOf, featuresOf } from "../../src/wire/features.js";

/** An `init` that does not offer these features. Other messages stay as they are. */
export function withoutFeatures(message, ...features) {
  if (message.kind !== "init") return message;
  const dropped = features.map((feature) => evenBitOf(feature) + 1);
  const bits = bitsOf(message.features).filter((bit) => !dropped.includes(bit));
  return { ...message, features: featuresOf(bits) };
}
