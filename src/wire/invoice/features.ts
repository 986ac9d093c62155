import { ok, refuse, type Result } from "../../base/result.js";
import { evenBitOf, hasFeature } from "../features.js";
import { refuseAsInvalid } from "./refusals.js";

const PAYMENT_METADATA_BIT = 48;
const SUPPORTED = [
  evenBitOf("variableOnions"),
  evenBitOf("paymentSecret"),
  evenBitOf("parts"),
  PAYMENT_METADATA_BIT,
  evenBitOf("trampoline"),
  evenBitOf("electrumTrampoline"),
];

// Only 24 and 36 are in BOLT 9. The others are the bits that other implementations use.
const UNSUPPORTED_NAMES = new Map([
  [24, "blinded paths"],
  [30, "atomic multi-path payments"],
  [36, "attribution data"],
  [56, "trampoline routing in the form of the draft BOLT"],
  [262, "blinded paths"],
]);

/** Refuses the features of an invoice that we could not pay as it asks. */
export function checkFeatures(bits: readonly number[]): Result<void> {
  const unsupported = bits.find((bit) => bit % 2 === 0 && !SUPPORTED.includes(bit));
  if (unsupported !== undefined) {
    const name = UNSUPPORTED_NAMES.get(unsupported) ?? "an unknown feature";
    return refuse(
      `The invoice requires ${name} (feature bit ${unsupported}), which Amiko Pay does not ` +
        "support. Ask the payee for an invoice without that, or pay it with another wallet.",
    );
  }
  if (hasFeature(bits, "parts") && !hasFeature(bits, "paymentSecret")) {
    return refuseAsInvalid("it has the feature basic_mpp without payment_secret");
  }
  return ok(undefined);
}
