// BOLT 11's human-readable part, such as "lnbc2500u": the network and the amount.
import assert from "node:assert/strict";
import { ok, refuse, type Result } from "../../base/result.js";
import { msat, SUPPLY_MAX_MSAT, type Msat } from "../../bitcoin/amount.js";
import { isInvoicePrefix, type Invoice } from "./invoice.js";
import { ASK_AGAIN } from "./refusals.js";

type Heading = Pick<Invoice, "prefix" | "amountMsat">;

const PICO_PER_MSAT = 10n;
// Largest first, since that gives the shortest amount.
const PICO_PER_UNIT = new Map([
  ["", 10n ** 12n],
  ["m", 10n ** 9n],
  ["u", 10n ** 6n],
  ["n", 10n ** 3n],
  ["p", 1n],
]);

export function writeHeading({ prefix, amountMsat }: Heading): string {
  if (amountMsat === undefined) return `ln${prefix}`;
  assert(amountMsat > 0n && amountMsat <= SUPPLY_MAX_MSAT, "an invoice's amount is out of range");
  const pico = amountMsat * PICO_PER_MSAT;
  const [unit, size] = [...PICO_PER_UNIT].find(([, each]) => pico % each === 0n)!;
  return `ln${prefix}${pico / size}${unit}`;
}

export function readHeading(heading: string): Result<Heading> {
  const [, prefix = "", amount = ""] = /^ln([a-z]*)(.*)$/.exec(heading) ?? [];
  if (!isInvoicePrefix(prefix)) {
    return refuse(
      "The invoice is for another coin, or for an unknown network. Ask the payee for one that " +
        "starts with lnbc, lntb, lntbs or lnbcrt.",
    );
  }
  if (amount === "") return ok({ prefix });
  const amountMsat = readAmount(amount);
  if (!amountMsat.ok) return refuse(`The invoice's amount ${amountMsat.error}. ${ASK_AGAIN}`);
  return ok({ prefix, amountMsat: amountMsat.value });
}

function readAmount(text: string): Result<Msat> {
  const [, digits, unit = ""] = /^(\d+)([a-z]?)$/.exec(text) ?? [];
  const size = PICO_PER_UNIT.get(unit);
  if (!digits || !size) return refuse("is not a number with the multiplier m, u, n or p, or none");
  const pico = BigInt(digits) * size;
  if (pico === 0n) return refuse("is zero");
  if (pico % PICO_PER_MSAT !== 0n) return refuse("has a fraction of a millisatoshi");
  const amountMsat = msat(pico / PICO_PER_MSAT);
  return amountMsat > SUPPLY_MAX_MSAT ? refuse("is over 21 million BTC") : ok(amountMsat);
}
