import type { Request } from "../core/payments/request.js";
import { UserError } from "../base/errors.js";
import { ok, refuse, type Result } from "../base/result.js";
import { quoted } from "../base/text.js";
import {
  externalAlias,
  hashAlias,
  paidAlias,
  paymentKey,
  requestKey,
  type Direction,
} from "../core/history-row.js";
import { State } from "../core/state.js";
import { Step } from "../core/step.js";
import type { AmikoNode } from "../node/amiko-node.js";
import { parseUrl } from "../wire/urls.js";
import type { Command } from "./command.js";
import { idOfUuid } from "./views/ids.js";
import {
  describeStatus,
  pendingStatus,
  requestStatus,
  statusOfRow,
  type PaymentStatus,
} from "./views/payment-status.js";

const ID_CHARACTERS_MAX = 1_000;

/** A URL stands for its request. */
export function parseId(text: string): Result<string> {
  if (text.trim() === "" || text.length > ID_CHARACTERS_MAX) {
    return refuse(
      `An id has 1 to ${ID_CHARACTERS_MAX} characters. requests and history --json show them.`,
    );
  }
  const url = parseUrl(text, "amikopay");
  return ok(url.ok ? url.value.name : text);
}

export function findRequest(state: State, text: string): Request | undefined {
  const attempt = state.attempts.all().find(({ hash }) => hash === idOfUuid(text));
  return (
    state.requests.get(attempt?.requestId ?? idOfUuid(text)) ??
    state.requests.all().find(({ externalId }) => externalId === text)
  );
}

function liveStatus(step: Step, direction: Direction, text: string): PaymentStatus | undefined {
  if (direction === "received") {
    const request = findRequest(step.state, text);
    return request && requestStatus(step, request);
  }
  const id = idOfUuid(text);
  const payment = step.state.payments
    .all()
    .find((each) => each.externalId === text || [each.id, each.hash, each.requestId].includes(id));
  return payment && pendingStatus(payment);
}

/** By id, hash, request id or external id. */
export async function findPayment(
  node: AmikoNode,
  direction: Direction,
  text: string,
): Promise<PaymentStatus | undefined> {
  // In this order, since what ends meanwhile moves from the one to the other.
  const live = await node.perform((step) => liveStatus(step, direction, text));
  if (live) return live;
  const id = idOfUuid(text);
  const byRequest = direction === "sent" ? paidAlias(id) : requestKey(id);
  for (const key of [
    externalAlias(direction, text),
    byRequest,
    paymentKey(id),
    hashAlias(direction, id),
  ]) {
    const found = statusOfRow(await node.history.find(key));
    if (found?.type === direction) return found;
  }
  return undefined;
}

export const lookup: Command<{ id: string; type?: Direction }, PaymentStatus> = {
  name: "lookup",
  summary: "Show how a payment or a request stands",
  isForScripts: true,
  help: [
    "A payment is pending, committed or cancelled. A request is open, pending while a payer is " +
      "at it, committed, cancelled or expired. Of several tries under one external id, it shows the last.",
  ],
  examples: ["lookup order-17", "lookup c21699c701c3db1e --json"],
  parameters: [
    {
      name: "id",
      placeholder: "ID",
      isRequired: true,
      help: "Its id, its external id, its hash, or the request's URL.",
      question: "Id of the payment or request",
      parse: parseId,
    },
    {
      name: "type",
      placeholder: "sent|received",
      isOption: true,
      help: "Where to look, if a payment and a request share an id. Otherwise the payment comes first.",
      parse(text) {
        const type = text.trim().toLowerCase();
        return type === "sent" || type === "received"
          ? ok(type)
          : refuse("The type is sent or received.");
      },
    },
  ],
  async run(node, { id, type }) {
    for (const direction of type ? [type] : (["sent", "received"] as const)) {
      const found = await findPayment(node, direction, id);
      if (found) return found;
    }
    throw new UserError(
      `This node knows no payment or request ${quoted(id)}. Check the id; requests and history show what it has.`,
    );
  },
  present: (status) => ({ lines: [describeStatus(status)] }),
};
