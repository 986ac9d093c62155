// What a connection may ask for, and is told of.
import type { NwcConnection } from "../../core/api/types.js";
import { KIND, signEvent, type NostrEvent } from "./nostr/event.js";

export const PAYING = ["pay_invoice", "pay_keysend"] as const;
export const INVOICING = [
  ...(["make_invoice", "make_hold_invoice"] as const),
  ...(["settle_hold_invoice", "cancel_hold_invoice"] as const),
];
const READING = ["get_info", "get_balance", "lookup_invoice", "list_transactions"] as const;
export type MethodName = (typeof PAYING | typeof INVOICING | typeof READING)[number];

export const NOTIFICATIONS = ["payment_received", "payment_sent", "hold_invoice_accepted"] as const;

export const methodsOf = ({ isReceiveOnly }: NwcConnection): MethodName[] => [
  ...(isReceiveOnly ? [] : PAYING),
  ...INVOICING,
  ...READING,
];

/** The relay keeps it, and an app reads it before its first request. */
export function infoEventOf(connection: NwcConnection): NostrEvent {
  return signEvent(connection, {
    kind: KIND.info,
    content: [...methodsOf(connection), "notifications"].join(" "),
    tags: [
      ["encryption", "nip44_v2 nip04"],
      ["notifications", NOTIFICATIONS.join(" ")],
    ],
  });
}
