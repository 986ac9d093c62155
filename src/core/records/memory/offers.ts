// What the payer and the payee of an offer keep in memory.
import type { Hex } from "../../../base/bytes.js";
import type { Msat } from "../../../bitcoin/amount.js";
import type { PaymentId } from "../../../bitcoin/ids.js";
import type { Bip353Name } from "../../../wire/bolt12/invoice-request.js";
import type { Offer } from "../../../wire/bolt12/offer.js";
import type { TlvRecord } from "../../../wire/bolt12/records.js";
import type { Allowance } from "./announcement.js";
import type { OnionOrder } from "./onion-payment.js";

export interface OfferOrder extends Omit<OnionOrder, "target" | "keysendPreimage" | "stops"> {
  readonly offer: Offer;
  /** For all of the items. */
  readonly amountMsat: Msat;
  /** Present if, and only if, the offer has a `quantityMax`. */
  readonly quantity?: bigint;
  readonly payerNote?: string;
  readonly bip353Name?: Bip353Name;
  /** The request goes by a call to the node that the offer names, rather than through relays. */
  readonly connectsDirectly?: boolean;
}

/** A payment that waits for its invoice. The first answer ends the wait. */
export interface InvoiceWait {
  readonly id: PaymentId;
  readonly order: OfferOrder;
  readonly request: readonly TlvRecord[];
  /** The id of the reply paths. Only who has read the request can answer by one. */
  readonly replyId: Hex;
  /** How often the request has been sent, and by which of the offer's ways it goes next. */
  readonly tries: number;
  readonly nextWay: number;
  /** For how many of the tries no way was found after all. */
  readonly undelivered: number;
}

/** How this run signs invoices for its offers. */
export interface InvoiceDesk {
  /** New in each run, and never stored. Each invoice's preimage and paths depend on it. */
  readonly secret: Hex;
  /** How many invoices it has signed. Each has its serial number. */
  readonly signed: number;
  /** For requests. */
  readonly allowance: Allowance;
}

/** Which of a stretch of serial numbers have been paid. */
export interface PaidSerials {
  readonly key: string;
  readonly bits: bigint;
  /** By then, each that has been paid has also expired. */
  readonly untilSteadyMs: number;
}
