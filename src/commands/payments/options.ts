// The options that the commands that pay share.
import type { Hex } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { ok, refuse } from "../../base/result.js";
import { excerpt } from "../../base/text.js";
import { toMsat, type Msat, type Sat } from "../../bitcoin/amount.js";
import { continuesAmount, parseAmount } from "../../bitcoin/parse-amount.js";
import {
  defaultFeeCapMsat,
  EXPIRY_MAX_BLOCKS,
  targetOfInvoice,
  targetOfKey,
} from "../../core/api/queries/payments.js";
import type { RouteLimits, Target } from "../../core/api/types.js";
import type { Invoice } from "../../wire/invoice/invoice.js";
import type { AmikoUrl } from "../../wire/urls.js";
import type { Parameter } from "../command.js";
import {
  amountArgument,
  externalIdOption,
  linkChoices,
  linkOption,
  parseCount,
} from "../parameters.js";
import type { PastedOffer } from "./payable.js";

export interface PayOptions {
  readonly link?: string;
  readonly trampoline?: string;
  readonly maxFee?: Sat;
  readonly maxDelay?: number;
  readonly externalId?: string;
  readonly noWait?: boolean;
}

export const payingLinkOption = linkOption(
  "Choose a link to pay with (leave empty to abort)",
  "Pay over this link only.",
);

export const trampolineOption: Parameter = {
  ...payingLinkOption,
  name: "trampoline",
  question: undefined,
  help: "Let the peer on this link find the route. Its fee rises by steps, up to --max-fee.",
  choices: linkChoices,
};

export const maxFeeOption: Parameter = {
  name: "maxFee",
  type: "amount",
  placeholder: "SATOSHI",
  isOption: true,
  help: "The most to pay in fees: by default 1% of the amount, or 10 satoshi if that is more.",
  parse: (text) => parseAmount(text, { allowZero: true }),
  continuesWith: continuesAmount,
};

export const maxDelayOption: Parameter = {
  name: "maxDelay",
  type: "count",
  placeholder: "BLOCKS",
  isOption: true,
  help: `For an invoice, an offer or a keysend: the longest that the money may be tied up; ${EXPIRY_MAX_BLOCKS} blocks at most, and by default.`,
  parse: (text) => parseCount(text, "a number of blocks", 1, EXPIRY_MAX_BLOCKS),
};

export const SCRIPT_OPTIONS: readonly Parameter[] = [
  externalIdOption(
    "Your own name for this payment. A repeat then shows the first one, and pays nothing.",
  ),
  {
    name: "noWait",
    isOption: true,
    help: "Return once the payment has started. lookup tells how it ends.",
  },
];

export function limitsOf(options: PayOptions, amountMsat: Msat): RouteLimits {
  const { trampoline, link = trampoline, maxFee, maxDelay } = options;
  if (trampoline !== undefined && link !== trampoline)
    throw new UserError("A payment leaves by the link of its trampoline. Leave out --link.");
  return {
    feeCapMsat: maxFee === undefined ? defaultFeeCapMsat(amountMsat) : toMsat(maxFee),
    expiryMaxBlocks: maxDelay ?? EXPIRY_MAX_BLOCKS,
    onlyLink: link,
  };
}

/** A URL, an invoice, an offer or a node's key, as the first argument has been read. */
type Payable = AmikoUrl | Invoice | PastedOffer | Hex;

const isOffer = (payable: Payable): payable is PastedOffer =>
  typeof payable === "object" && "offerId" in payable;

export function needsAmount(payable: Payable): boolean {
  if (isOffer(payable)) return (payable.amount ?? payable.uriAmountSat) === undefined;
  return typeof payable === "string" || ("hash" in payable && payable.amountMsat === undefined);
}

/** Asked for only if the argument of that name names no amount. */
export function openAmountArgument(payableName: string): Parameter {
  return {
    ...amountArgument("Only where the payee leaves the amount to you."),
    implied: (_node, input) =>
      Promise.resolve(needsAmount(input[payableName] as Payable) ? undefined : ""),
    parse(text, _node, input) {
      const payable = input[payableName] as Payable;
      if (needsAmount(payable)) return parseAmount(text);
      if (text === "") return ok(undefined);
      const amount = parseAmount(text);
      // An offer may be paid more than its price, which depends on the quantity.
      if (isOffer(payable)) return amount;
      const isSame =
        amount.ok &&
        typeof payable === "object" &&
        "hash" in payable &&
        payable.amountMsat === toMsat(amount.value);
      return isSame
        ? amount
        : refuse(
            `The payee has named the amount, so ${excerpt(text)} has no place here. Leave it out.`,
          );
    },
  };
}

export function targetOf(payable: Invoice | Hex, amountSat?: Sat): Target {
  if (typeof payable === "string") return targetOfKey(payable, toMsat(amountSat!));
  return targetOfInvoice(payable, payable.amountMsat ?? toMsat(amountSat!));
}
