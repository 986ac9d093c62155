// What `request` and `createinvoice` share: an expiry, and making each external id's request once.
import { readDuration } from "../../base/duration.js";
import { UserError } from "../../base/errors.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { DAY_SECONDS } from "../../base/times.js";
import type { Actions } from "../../core/api/actions/actions.js";
import type { ApiView } from "../../core/api/queries/view.js";
import type { Request, StateView } from "../../core/api/types.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { Parameter } from "../command.js";
import { findByNames } from "../payments/find-payment.js";

const LIFETIME_MAX_DAYS = 365;

export type Terms = Pick<Request, "amountMsat" | "receipt" | "link" | "externalId"> & {
  readonly isInvoice: boolean;
};

export function parseExpiry(text: string): Result<number> {
  const seconds = readDuration(text.trim());
  if (seconds >= 1 && seconds <= LIFETIME_MAX_DAYS * DAY_SECONDS) return ok(seconds);
  return refuse(
    `An expiry is from 1 second to ${LIFETIME_MAX_DAYS} days. Type it as 3600, 15m, 2h or 7d.`,
  );
}

export function expiryOption(byDefault: string): Parameter {
  return {
    name: "expiry",
    type: "duration",
    placeholder: "TIME",
    isOption: true,
    help: `How long it can be paid, such as 3600, 15m or 7d; ${byDefault} unless you say.`,
    parse: parseExpiry,
  };
}

function openTwin({ requests }: StateView, terms: Terms): Request | undefined {
  const { externalId, amountMsat, receipt, link, isInvoice } = terms;
  const earlier =
    externalId === undefined
      ? undefined
      : requests.all().find((each) => each.externalId === externalId);
  if (!earlier) return undefined;
  const isSame =
    earlier.amountMsat === amountMsat && earlier.receipt === receipt && earlier.link === link;
  if (isSame && isInvoice === (earlier.invoice !== undefined)) return earlier;
  throw new UserError(
    "An open request with other terms has that external id. Cancel it first, or choose another id.",
  );
}

/** `show` runs in the same step, on the new request or on the open one with that external id. */
export async function askOnce<Shown extends object>(
  node: AmikoNode,
  terms: Terms,
  make: (actions: Actions) => Request,
  show: (view: ApiView, request: Request) => Shown,
): Promise<Shown> {
  const { externalId } = terms;
  const earlier =
    externalId === undefined ? undefined : await findByNames(node, "received", { externalId });
  if (earlier?.status === "committed") {
    throw new UserError(
      "The request with that external id has been paid already. lookup shows it.",
    );
  }
  if (earlier?.status === "unknown" && earlier.endedAt) {
    throw new UserError(
      "The request with that external id was open in an old state, and may have been paid since. " +
        "Ask the payer. If it was not, choose another id.",
    );
  }
  const shown = await node.act((actions, view) => {
    // It has ended since we looked, perhaps by being paid.
    const isGone = earlier?.expiresAt !== undefined && !view.state.requests.get(earlier.id);
    return isGone ? undefined : show(view, openTwin(view.state, terms) ?? make(actions));
  });
  return shown ?? askOnce(node, terms, make, show);
}
