// Which effects may happen while changes are not stored yet. A crash then takes the changes back, so
// such an effect must do no harm if the node forgets all that led to it. What is not listed waits.
import type { Message } from "../../wire/messages/messages.js";
import type { Effect } from "./effects.js";

/**
 * A crash ends every connection, and the other side then forgets these as well: a call, a search, or
 * an offer of an HTLC that no signature covers yet. None has a signature or a preimage.
 */
const NONBINDING_MESSAGES = new Set<Message["kind"]>([
  "pay_ask",
  "pay_offer",
  "pay_accept",
  "pay_hash",
  "pay_seek",
  "pay_half",
  "route_seek",
  "route_joined",
  "route_none",
  "iou_add",
  "update_add_htlc",
]);

export function promisesNothing(effect: Effect): boolean {
  switch (effect.kind) {
    case "startTimer":
    case "stopTimer":
    case "workAhead":
    case "checkChain":
      return true;
    case "send":
      return NONBINDING_MESSAGES.has(effect.message.kind);
    default:
      return false;
  }
}
