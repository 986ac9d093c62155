// All that we need to know of an offer's invoice when it is paid. It travels in the invoice's own
// blinded paths, so a request that is never paid leaves nothing here.
import { createHmac } from "node:crypto";
import { fromHex, toHex, type Hex } from "../../../base/bytes.js";
import type { Preimage } from "../../../bitcoin/ids.js";
import { decode, encode, type Decoded } from "../../../wire/codec/codec.js";
import { bytes32, optional, record, text } from "../../../wire/codec/fields.js";
import { amount, bigSize, counter } from "../../../wire/codec/numbers.js";
import type { InvoiceDesk } from "../../records/memory/offers.js";

/** The ticket must fit in the payment's onion, beside the route. A longer text is cut. */
export const PAYER_NOTE_BYTES_MAX = 128;
const NAME_BYTES_MAX = 64;

const Ticket = record({
  offerId: bytes32,
  serial: counter,
  untilSteadyMs: counter,
  amountMsat: amount,
  quantity: optional(bigSize),
  payerNote: optional(text(PAYER_NOTE_BYTES_MAX)),
  name: optional(text(NAME_BYTES_MAX)),
});
export type Ticket = Decoded<typeof Ticket>;

/** Never within a character. */
function cut(whole: string | undefined, bytesMax: number): string | undefined {
  return whole?.slice(0, new TextEncoder().encodeInto(whole, new Uint8Array(bytesMax)).read);
}

export function writeTicket(ticket: Ticket): Hex {
  const payerNote = cut(ticket.payerNote, PAYER_NOTE_BYTES_MAX);
  return toHex(encode(Ticket, { ...ticket, payerNote, name: cut(ticket.name, NAME_BYTES_MAX) }));
}

export function readTicket(bytes: Hex): Ticket | undefined {
  const ticket = decode(Ticket, fromHex(bytes));
  return ticket.ok ? ticket.value : undefined;
}

/** A ticket that was altered, or is of another run, gives a preimage that fits no invoice. */
export function preimageOfTicket({ secret }: InvoiceDesk, ticket: Hex): Preimage {
  return createHmac("sha256", fromHex(secret)).update(fromHex(ticket)).digest("hex");
}
