// Paying, and following and listing what was paid.
import type * as Lnd from "@lightningpolar/lnd-api";
import type { Hex } from "../../../base/bytes.js";
import { UserError } from "../../../base/errors.js";
import { UNATTENDED } from "../../../commands/call.js";
import { payByOnion } from "../../../commands/payments/by-onion.js";
import {
  findSent,
  listSent,
  onSentChange,
  type SentEntry,
} from "../../../commands/payments/sent-list.js";
import type { OnionOrder } from "../../../core/api/types.js";
import { errorOfFailure } from "../../../explanations/explain.js";
import type { AmikoNode } from "../../../node/amiko-node.js";
import type { Context, StreamCall, UnaryCall } from "../call.js";
import { bytes32In, eitherOf, feeLimitIn } from "../fields.js";
import { fieldError, inLndWords, LndError } from "../lnd-error.js";
import { bytesOf } from "../messages/ids.js";
import { failureReasonOf, paymentMessage, routeMessage } from "../messages/payment.js";
import { firstOf, isInPeriod, PAGE_FIELDS, rangeIn } from "../paging.js";
import { mailbox } from "../streams.js";
import { feeCapIn, payeeIn, routeLimitsIn } from "./payment-order.js";

const ORDER_FIELDS = [
  ...(["paymentRequest", "amt", "amtMsat", "dest", "paymentHash", "destCustomRecords"] as const),
  ...(["finalCltvDelta", "cltvLimit", "outgoingChanId", "allowSelfPayment"] as const),
  // It only helps lnd to guess the form of an onion, and there is one form now.
  "destFeatures" as const,
];

/** Resolves with its hash, once the payment is stored. From then on it runs without its caller. */
async function begin(node: AmikoNode, order: OnionOrder): Promise<Hex> {
  if (order.target.payeeKey === node.config.publicKey) {
    throw new UserError("self-payments not allowed");
  }
  const { hash } = await payByOnion(node, { ...order, noWait: true }, UNATTENDED).catch(inLndWords);
  return hash!;
}

/** How the payment stands, and then how it ends. */
async function* course(hash: Hex, context: Context): AsyncGenerator<SentEntry> {
  const { node } = context;
  const changes = mailbox<SentEntry>(context, (listener) =>
    onSentChange(node, (entry) => entry.hash === hash && listener(entry)),
  );
  let entry = await findSent(node, hash);
  if (!entry) throw new LndError("NOT_FOUND", "payment isn't initiated");
  if (entry.status === "pending") {
    yield entry;
    const { id } = entry;
    for await (entry of changes) if (entry.id === id && entry.status !== "pending") break;
    context.signal.throwIfAborted();
  }
  if (entry.status === "unknown") throw errorOfFailure({ code: "old-state-payment" });
  // Read again, since only history knows of the parts that came back.
  yield entry.status === "committed" ? (await findSent(node, hash))! : entry;
}

async function* track(
  hash: Hex,
  { noInflightUpdates }: { noInflightUpdates: boolean },
  context: Context,
): AsyncGenerator<ReturnType<typeof paymentMessage>> {
  for await (const entry of course(hash, context)) {
    if (entry.status !== "pending" || !noInflightUpdates) yield paymentMessage(entry);
  }
}

export const sendPaymentV2: StreamCall<Lnd.SendPaymentRequest, Lnd.Payment> = {
  name: "routerrpc.Router.SendPaymentV2",
  writes: true,
  takes: [
    ...ORDER_FIELDS,
    ...(["feeLimitSat", "feeLimitMsat", "timeoutSeconds", "maxParts"] as const),
    ...(["outgoingChanIds", "routeHints", "noInflightUpdates"] as const),
  ],
  async *stream(request, context) {
    const { feeLimitSat, feeLimitMsat, timeoutSeconds, maxParts } = request;
    if (timeoutSeconds < 0) throw fieldError("timeout_seconds", "cannot be negative");
    // As in lnd, no limit is a limit of zero.
    const limits = routeLimitsIn(request, feeLimitIn(feeLimitSat, feeLimitMsat));
    const hash = await begin(context.node, {
      ...(await payeeIn(context.node, request)),
      limits: { ...limits, partsMax: maxParts || undefined },
      retryForMs: timeoutSeconds * 1_000 || undefined,
    });
    yield* track(hash, request, context);
  },
};

export const trackPaymentV2: StreamCall<Lnd.TrackPaymentRequest, Lnd.Payment> = {
  name: "routerrpc.Router.TrackPaymentV2",
  takes: ["paymentHash", "noInflightUpdates"],
  stream: (request, context) =>
    track(bytes32In("payment_hash", request.paymentHash), request, context),
};

export const trackPayments: StreamCall<Lnd.TrackPaymentsRequest, Lnd.Payment> = {
  name: "routerrpc.Router.TrackPayments",
  takes: ["noInflightUpdates"],
  async *stream({ noInflightUpdates }, context) {
    const { node } = context;
    const changes = mailbox<SentEntry>(context, (listener) => onSentChange(node, listener));
    context.confirmOpen();
    for await (const entry of changes) {
      const message = paymentMessage(entry);
      if (message.status !== "IN_FLIGHT" || !noInflightUpdates) yield message;
    }
  },
};

export const sendPaymentSync: UnaryCall<Lnd.SendRequest, Lnd.SendResponse> = {
  name: "lnrpc.Lightning.SendPaymentSync",
  writes: true,
  takes: [...ORDER_FIELDS, "destString", "paymentHashString", "feeLimit"],
  async answer(request, context) {
    const { node } = context;
    const payee = await payeeIn(node, {
      ...request,
      dest: eitherOf("dest", request.dest, request.destString),
      paymentHash: eitherOf("payment_hash", request.paymentHash, request.paymentHashString),
    });
    const limits = routeLimitsIn(request, feeCapIn(request.feeLimit, payee.target.amountMsat));
    // It answers with one route, so as in lnd it sends one part.
    const hash = await begin(node, { ...payee, limits: { ...limits, partsMax: 1 } });
    let end: SentEntry | undefined;
    for await (const entry of course(hash, context)) end = entry;
    const { status, preimage, legs } = end!;
    const route = legs?.[0]?.route;
    return {
      paymentHash: bytesOf(hash),
      ...(status === "committed"
        ? { paymentPreimage: bytesOf(preimage), paymentRoute: route && routeMessage(route) }
        : { paymentError: failureReasonOf(end!).toLowerCase() }),
    };
  },
};

export const listPayments: UnaryCall<Lnd.ListPaymentsRequest, Lnd.ListPaymentsResponse> = {
  name: "lnrpc.Lightning.ListPayments",
  takes: [...PAGE_FIELDS, "includeIncomplete", "maxPayments", "countTotalPayments"],
  async answer(request, { node, limits }) {
    const page = await firstOf(
      listSent(node, rangeIn(request)),
      Number(request.maxPayments) || Infinity,
      limits,
      ({ startedAtMs, status }) =>
        isInPeriod(request, startedAtMs) && (request.includeIncomplete || status === "committed"),
    );
    if (request.reversed) page.reverse();
    let totalNumPayments = 0;
    const all = listSent(node);
    while (request.countTotalPayments && !(await all.next()).done) totalNumPayments++;
    return {
      payments: page.map(paymentMessage),
      firstIndexOffset: page[0]?.index,
      lastIndexOffset: page.at(-1)?.index,
      totalNumPayments,
    };
  },
};
