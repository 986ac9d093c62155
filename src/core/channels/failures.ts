// Why an HTLC goes back, and how that is told to the side that offered it.
import { toHex, utf8, type Hex } from "../../base/bytes.js";
import type { Failure, FailureCode } from "../../wire/onion/failure-message.js";
import { createFailure, wrapFailure } from "../../wire/onion/failure.js";
import type { Cause, OwnFailure } from "../kernel/facts.js";
import type { StateView } from "../kernel/state.js";
import type { Htlc, WireFailure } from "../records/schemas/ledger.js";
import { tipHeight } from "./chain-tip.js";

const ONION_CODES = {
  "no-reservation": "temporary_node_failure",
  "no-room": "temporary_channel_failure",
  "peer-away": "temporary_channel_failure",
  closed: "permanent_channel_failure",
  refused: "incorrect_or_unknown_payment_details",
  incomplete: "mpp_timeout",
} as const satisfies Record<OwnFailure, FailureCode>;

/** On a route through a meeting point, a failure is its name. */
export const failureBytes = (failure: OwnFailure): Hex => toHex(utf8(failure));

export function wireFailureOf(state: StateView, htlc: Htlc, cause: Cause): WireFailure {
  const { onionSecret, amountMsat } = htlc;
  if (typeof cause !== "string" && "unopened" in cause)
    return { failure: "", malformed: cause.unopened };
  if (!onionSecret) {
    if (typeof cause === "string") return { failure: failureBytes(cause) };
    return { failure: "heard" in cause ? cause.heard.failure : "" };
  }

  const sealed = (verdict: Failure): WireFailure => ({
    failure: createFailure(onionSecret, verdict),
  });
  if (typeof cause === "string") {
    return sealed({ code: ONION_CODES[cause], amountMsat, height: tipHeight(state) });
  }
  if ("verdict" in cause) return sealed(cause.verdict);
  const { failure, malformed } = cause.heard;
  if (!malformed) return { failure: wrapFailure(onionSecret, failure) };
  return sealed({ code: "unknown", number: malformed.code, onionHash: malformed.onionHash });
}
