// Routes, invoices, and where history keeps a payment.

export { shortfallOf } from "../../payments/incoming/hold.js";
export { invoiceCountsOf } from "../../payments/incoming/invoice-numbers.js";
export {
  finalBlocksToHold,
  HOLD_BLOCKS_DEFAULT,
  HOLD_BLOCKS_MIN,
} from "../../payments/incoming/invoice.js";
export { holdOf } from "../../payments/incoming/request.js";
export { isForRequest } from "../../payments/outgoing/payment.js";
export {
  deletionKey,
  externalAlias,
  forwardSumRow,
  hashAlias,
  indicesOf,
  invoiceAlias,
  isByOnions,
  offerAlias,
  paidAlias,
  paidInvoiceAlias,
  paymentKey,
  refilledReturnAlias,
  requestKey,
  returnedKey,
  sentAlias,
} from "../../records/history/row.js";
export { linkChangesOf } from "../../records/history/link-changes.js";
export { changeMsatOf } from "../../records/history/wealth.js";
export { directionKey, ROUTE_HOPS_MAX } from "../../routing/graph/route.js";
export { quotedMeetingPoints } from "../../routing/meeting-point/meeting-points.js";
export { whyNoPath } from "../../routing/onion/no-route.js";
export {
  atHeight,
  deliveredMsat,
  firstHopsOf,
  NO_DETOURS,
  planRoutes,
  routeFeeMsat,
} from "../../routing/onion/route-plan.js";
export {
  edgesOfHints,
  expiryOfInvoiceMs,
  targetOfInvoice,
  targetOfKey,
  whyNotPayInvoice,
} from "../../routing/onion/target.js";
export {
  defaultFeeCapMsat,
  EXPIRY_MAX_BLOCKS,
  feeFor,
  MARGIN_MIN_BLOCKS,
  NO_FEE,
  policyOn,
} from "../../routing/policy.js";
export { whyCannotMeet, whyCannotReceive, whyCannotSend } from "../../routing/shortfall.js";
