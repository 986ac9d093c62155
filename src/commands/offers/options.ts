// What `pay` takes for an offer alone.
import { UserError } from "../../base/errors.js";
import { PAYER_NOTE_BYTES_MAX } from "../../core/api/queries/offers.js";
import type { Parameter } from "../command.js";
import { parseCount, textUpTo } from "../parameters.js";

export const QUANTITY_MAX = 1_000_000;

export interface OfferOptions {
  readonly quantity?: number;
  readonly note?: string;
}

export const OFFER_OPTIONS: readonly Parameter[] = [
  {
    name: "quantity",
    type: "count",
    placeholder: "COUNT",
    isOption: true,
    help: "For an offer that sells several items at once: how many; 1 unless you say.",
    parse: (text) => parseCount(text, "a quantity", 1, QUANTITY_MAX),
  },
  {
    name: "note",
    placeholder: "TEXT",
    isOption: true,
    help: "For an offer: a note that the payee sees with the payment.",
    parse: textUpTo(PAYER_NOTE_BYTES_MAX, "note"),
  },
];

/** To ignore one would pay something else than was meant. */
export function refuseOfferOptions({ quantity, note }: OfferOptions): void {
  if (quantity === undefined && note === undefined) return;
  const option = quantity === undefined ? "--note" : "--quantity";
  throw new UserError(`${option} is only for an offer. Nothing was paid. Leave it out.`);
}
