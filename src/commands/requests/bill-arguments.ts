// The arguments that an invoice and an offer both begin with.
import { ok } from "../../base/result.js";
import { parseAmount } from "../../bitcoin/parse-amount.js";
import { DESCRIPTION_BYTES_MAX } from "../../wire/invoice/invoice.js";
import type { Parameter } from "../command.js";
import { amountArgument, textUpTo } from "../parameters.js";

export function amountOrAnyArgument(help: string): Parameter {
  return {
    ...amountArgument(help),
    isRequired: false,
    question: "Amount (Satoshi, empty for any)",
    parse: (text) => (/^(any)?$/i.test(text.trim()) ? ok(undefined) : parseAmount(text)),
  };
}

export const descriptionArgument: Parameter = {
  name: "description",
  placeholder: "DESCRIPTION",
  help: "What it is for. The payer sees this, and both sides log it as the receipt.",
  question: "Description (can be empty)",
  parse: textUpTo(DESCRIPTION_BYTES_MAX, "description"),
  continuesWith: () => true,
};
