import { ok, refuse, type Result } from "../../base/result.js";
import { refuseAsInvalid } from "./refusals.js";

// Each feature has two bits: this even one says that it is required, and the next that it is offered.
const VAR_ONION_OPTIN = 8;
const PAYMENT_SECRET = 14;
const BASIC_MPP = 16;
const PAYMENT_METADATA = 48;
const SUPPORTED = [VAR_ONION_OPTIN, PAYMENT_SECRET, BASIC_MPP, PAYMENT_METADATA];

// Only 24 and 36 are in BOLT 9. The others are the bits that other implementations use.
const UNSUPPORTED_NAMES = new Map([
  [24, "blinded paths"],
  [30, "atomic multi-path payments"],
  [36, "attribution data"],
  [56, "trampoline routing"],
  [148, "trampoline routing"],
  [150, "trampoline routing"],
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
  const has = (feature: number): boolean => bits.includes(feature) || bits.includes(feature + 1);
  if (has(BASIC_MPP) && !has(PAYMENT_SECRET)) {
    return refuseAsInvalid("it has the feature basic_mpp without payment_secret");
  }
  return ok(undefined);
}
