// Why an HTLC goes back, and how that is told to the side that offered it.
import { toHex, utf8, type Hex } from "../../base/bytes.js";
import { failureNumber, type Failure, type FailureCode } from "../../wire/onion/failure-message.js";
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

/** BOLT 2 allows zeros for the hash of the onion, which we no longer have. */
const BLINDED = { code: failureNumber("invalid_onion_blinding"), onionHash: "00".repeat(32) };

/** On a route through a meeting point, a failure is its name. */
export const failureBytes = (failure: OwnFailure): Hex => toHex(utf8(failure));

export function wireFailureOf(state: StateView, htlc: Htlc, cause: Cause): WireFailure {
  const { onionSecret, amountMsat } = htlc;
  // Whatever has happened in a blinded path, the answer is the same, or a payer could probe it.
  if (htlc.pathKey !== undefined) return { failure: "", malformed: BLINDED };
  if (htlc.introduction && onionSecret)
    return { failure: createFailure(onionSecret, { code: "invalid_onion_blinding" }) };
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
