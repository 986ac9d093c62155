import type * as Lnd from "@lightningpolar/lnd-api";
import { secondsOf } from "../../../base/times.js";
import { floorToSat, ZERO_MSAT } from "../../../bitcoin/amount.js";
import type { SentEntry } from "../../../commands/payments/sent-list.js";
import type { PaymentLeg } from "../../../core/api/types.js";
import type { Answer } from "../call.js";
import { bytesOf, chanIdOf } from "./ids.js";

const STATUSES = {
  pending: "IN_FLIGHT",
  committed: "SUCCEEDED",
  cancelled: "FAILED",
  // Clients take UNKNOWN for a failure, and would pay again.
  unknown: "IN_FLIGHT",
} as const;

const NO_PREIMAGE = "00".repeat(32);

export type FailureReason =
  "TIMEOUT" | "NO_ROUTE" | "ERROR" | "INCORRECT_PAYMENT_DETAILS" | "INSUFFICIENT_BALANCE";

/** By our own codes. The first that fits counts. */
const REASONS: readonly (readonly [FailureReason, RegExp])[] = [
  ["INCORRECT_PAYMENT_DETAILS", /^payee-refused-/],
  ["TIMEOUT", /-timed-out$/],
  ["INSUFFICIENT_BALANCE", /^(funds?|funding|link|channel)-|^no-link$|^peer-(?!minimum)/],
  ["NO_ROUTE", /^(forwarder|first-hop|route|no-route|payee)-?|-over-limit$|^peer-minimum$/],
];

export function failureReasonOf({ reason }: Pick<SentEntry, "reason">): FailureReason {
  if (reason?.gaveUp === "tries") return "TIMEOUT";
  return REASONS.find(([, codes]) => codes.test(reason?.code ?? ""))?.[0] ?? "ERROR";
}

export const nanosecondsOf = (timeMs: number): bigint => BigInt(Math.floor(timeMs)) * 1_000_000n;

/** lnd's hop tells what its node passes on, where ours tells what reaches it. */
export function routeMessage(route: NonNullable<PaymentLeg["route"]>): Answer<Lnd.Route> {
  const totalMsat = route[0]!.amountMsat;
  const feesMsat = totalMsat - route.at(-1)!.amountMsat;
  return {
    totalTimeLock: route[0]!.expiryHeight,
    totalFees: feesMsat / 1_000n,
    totalFeesMsat: feesMsat,
    totalAmt: floorToSat(totalMsat),
    totalAmtMsat: totalMsat,
    firstHopAmountMsat: totalMsat,
    hops: route.map((hop, position) => {
      const onward = route[position + 1] ?? hop;
      const feeMsat = hop.amountMsat - onward.amountMsat;
      return {
        chanId: chanIdOf(hop.id),
        pubKey: hop.key,
        amtToForward: floorToSat(onward.amountMsat),
        amtToForwardMsat: onward.amountMsat,
        fee: feeMsat / 1_000n,
        feeMsat,
        expiry: onward.expiryHeight,
        tlvPayload: true,
      };
    }),
  };
}

export function paymentMessage(entry: SentEntry): Answer<Lnd.Payment> {
  const { amountMsat, preimage, startedAtMs, endedAtMs = 0, legs = [] } = entry;
  const routes = legs.flatMap(({ route }) => (route ? [route] : []));
  const status = STATUSES[entry.status];
  const feeMsat = status === "FAILED" ? ZERO_MSAT : entry.feeMsat;
  return {
    paymentHash: entry.hash,
    paymentPreimage: preimage ?? NO_PREIMAGE,
    paymentRequest: entry.invoice,
    paymentIndex: entry.index,
    status,
    failureReason: `FAILURE_REASON_${status === "FAILED" ? failureReasonOf(entry) : "NONE"}`,
    value: floorToSat(amountMsat),
    valueSat: floorToSat(amountMsat),
    valueMsat: amountMsat,
    fee: floorToSat(feeMsat),
    feeSat: floorToSat(feeMsat),
    feeMsat,
    creationDate: secondsOf(startedAtMs),
    creationTimeNs: nanosecondsOf(startedAtMs),
    htlcs: routes.map((route, attemptId) => ({
      attemptId,
      status,
      route: routeMessage(route),
      attemptTimeNs: nanosecondsOf(startedAtMs),
      resolveTimeNs: status === "IN_FLIGHT" ? 0 : nanosecondsOf(endedAtMs),
      preimage: bytesOf(preimage),
    })),
  };
}
