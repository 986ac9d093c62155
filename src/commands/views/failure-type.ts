// Eclair's word for where a payment has failed.

/** What a forwarder has answered, the payee of an onion, or the payee of a request on its call. */
const ANSWERED = [
  /^forwarder-/,
  /^(altered-on-the-way|overtaken-by-blocks|parts-timed-out)$/,
  /^payee-(not-ready|refused-.*|overloaded|stopped-waiting|has-no-meeting-point)$/,
  /^payee-(cannot-receive|trust-limit|link-down|channel-paused)$/,
  /^request-/,
  /^offer-refused$/,
];

export function failureTypeOf(code = ""): "LOCAL" | "REMOTE" | "UNREADABLE_REMOTE" {
  if (code === "failure-unreadable" || code === "failed-after-restart") return "UNREADABLE_REMOTE";
  return ANSWERED.some((pattern) => pattern.test(code)) ? "REMOTE" : "LOCAL";
}
