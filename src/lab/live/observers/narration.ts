// A payment's steps and its ending, each as one plain sentence.
import { plural } from "../../../base/text.js";
import { formatMsat, formatSat, sat, ZERO_MSAT } from "../../../bitcoin/amount.js";
import { formatExact } from "../../../commands/views/amounts.js";
import type { PaymentEntry } from "../../network-file/network.js";
import type { Move } from "../../report/traffic.js";
import type { PaymentReport } from "../../shapes.js";

export function sentenceFor(
  move: Move,
  { from: payer, to: payee }: PaymentEntry,
  moves: readonly Move[],
): string {
  const { from, to, half, meetingPoint } = move;
  const amount = formatMsat(move.amountMsat ?? ZERO_MSAT);
  const owner = half === "payee" ? payee : payer;
  switch (move.kind) {
    case "seek":
      if (from !== owner) return `${from} passes the ${half}'s search on to ${to}.`;
      return `${from}, the ${half}, asks ${to} for a way to the meeting point ${meetingPoint}, for ${amount}.`;
    case "back":
      return `${from} has no way on, so the ${half}'s search backs up to ${to}.`;
    case "arrived":
      return `${from} tells ${to} that the payee's search has arrived.`;
    case "joined":
      // A payee that hosts the meeting point has no search to send.
      return moves.some((each) => each.kind === "seek" && each.half === "payee")
        ? `${from} tells ${to} that the two searches have met.`
        : `${from} tells ${to} that the search has found ${payee}.`;
    case "release":
      return `${from} tells ${to} that what was reserved there is not needed.`;
    case "lock":
      if (move.isOnion)
        return `${from} locks ${amount} for ${to}, with ${from === payer ? "an onion that holds the route" : "the rest of the onion"}.`;
      return `${from} locks ${amount} for ${to}, who can take it only with the preimage.`;
    case "preimage":
      return from === payee
        ? `${from} reveals the preimage to ${to}, and takes the ${amount}.`
        : `${from} shows the preimage to ${to}, and takes the ${amount}.`;
    case "unlock":
      return `${from} gives the lock of ${amount} back to ${to}.`;
  }
}

export function summaryOf(report: PaymentReport): string {
  const { from, to, amount, by, status, reason, hops, parts, feeMsat } = report;
  const what = formatSat(sat(BigInt(amount)));
  if (status !== "committed")
    return `The payment of ${what} from ${from} to ${to} is ${status}. ${reason ?? ""}`.trim();
  const way = by === "request" ? "" : ` by ${by}`;
  const how =
    parts > 1 ? `in ${parts} parts of up to ${plural(hops, "hop")}` : `over ${plural(hops, "hop")}`;
  return `${from} paid ${to} ${what}${way} ${how}, ${feeMsat === "0" ? "with no fee" : `with a fee of ${formatExact(feeMsat)}`}.`;
}
