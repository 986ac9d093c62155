import { floorToSat, formatMsat, msat, type Msat } from "../../bitcoin/amount.js";

/** Whole satoshi under the name, and the exact amount as a string beside it. */
export type AmountFields<Name extends string> = Record<Name, number> &
  Record<`${Name}Msat`, string>;

export function amountFields<Name extends string>(
  name: Name,
  amountMsat: Msat,
): AmountFields<Name> {
  const fields = { [name]: Number(floorToSat(amountMsat)), [`${name}Msat`]: amountMsat.toString() };
  return fields as AmountFields<Name>;
}

/** For an amount that is negative where it is a loss. The whole satoshi are rounded toward zero. */
export function signedFields<Name extends string>(
  name: Name,
  amountMsat: bigint,
): AmountFields<Name> {
  return amountFields(name, amountMsat as Msat);
}

/** For the `…Msat` string of a result. */
export const formatExact = (amountMsat: string): string => formatMsat(msat(BigInt(amountMsat)));
