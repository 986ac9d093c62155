// A payment's steps and its ending, each as one plain sentence.
import { plural } from "../../../base/text.js";
import {
  formatMsat,
  formatSat,
  remainderMsat,
  sat,
  toMsat,
  ZERO_MSAT,
} from "../../../bitcoin/amount.js";
import { formatExact } from "../../../commands/views/amounts.js";
import type { PaymentEntry } from "../../network-file/network.js";
import type { Move } from "../../report/traffic.js";
import type { PaymentReport } from "../../shapes.js";
import type { NameOf } from "./names.js";

const CARGO = {
  request: "the request for an invoice",
  invoice: "the invoice",
  refusal: "a refusal",
};

const REFUSALS: Partial<Record<string, string>> = {
  trampoline_fee_insufficient: "the fee is too low",
  trampoline_expiry_too_soon: "the lock must last longer",
  unknown_next_peer: "it finds no route",
};

/** For an onion message, or a message of a search for a way to a blinded path. */
function ofTalk(move: Move, isFirst: boolean, nameOf: NameOf): string {
  const { kind, from, to, cargo, letter } = move;
  const what = cargo ? CARGO[cargo] : formatMsat(move.amountMsat ?? ZERO_MSAT);
  const goal = nameOf(move.goalKey);
  if (kind === "ask")
    return isFirst
      ? `${from} knows no way to ${goal}, where a blinded path begins, and asks ${to} for one, for ${what}.`
      : `${from} passes the search for ${goal} on to ${to}.`;
  if (kind === "no-way") return `${from} tells ${to} that it has no way on.`;
  if (kind === "way") return `${from} gives ${to} a way there, which is blinded too.`;
  if (isFirst)
    return `${from} sends ${to} an onion message${letter ? "" : " to pass on"}, with ${what} inside.`;
  return letter
    ? `${from} passes the message on to ${to}, who finds ${what} inside.`
    : `${from} passes the message on to ${to}, and cannot read it.`;
}

function ofOnionLock(move: Move, { from: payer, amountSat }: PaymentEntry, nameOf: NameOf): string {
  const { from, to, opened, isOwnOnion, isBlinded } = move;
  const locks = `${from} locks ${formatMsat(move.amountMsat ?? ZERO_MSAT)} for ${to}`;
  const { layer, inner, blinded } = opened ?? {};
  if (from === payer && isOwnOnion && layer && inner?.nextKey) {
    const feeMsat = remainderMsat(layer.payment?.totalMsat ?? layer.amountMsat, toMsat(amountSat));
    const fee = feeMsat > 0n ? `a fee of ${formatMsat(feeMsat)}` : "no fee";
    return `${locks}, the trampoline, and bids ${fee}. The inner onion names ${nameOf(inner.nextKey)}, and no route.`;
  }
  if (isBlinded) return `${locks}, inside the blinded path.`;
  const own = from === payer ? "an onion that holds the route" : "an onion of its own";
  const begins = blinded && opened?.next ? ` At ${to} the blinded path begins.` : "";
  return `${locks}, with ${isOwnOnion ? own : "the rest of the onion"}.${begins}`;
}

export function sentenceFor(
  move: Move,
  payment: PaymentEntry,
  moves: readonly Move[],
  nameOf: NameOf,
): string {
  const { from: payer, to: payee } = payment;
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
      if (move.isOnion) return ofOnionLock(move, payment, nameOf);
      return `${from} locks ${amount} for ${to}, who can take it only with the preimage.`;
    case "preimage":
      return from === payee
        ? `${from} reveals the preimage to ${to}, and takes the ${amount}.`
        : `${from} shows the preimage to ${to}, and takes the ${amount}.`;
    case "unlock": {
      const isOfTrampoline = move.opened?.inner?.nextKey && move.failure?.node === from;
      const reason = isOfTrampoline && REFUSALS[move.failure.code];
      return `${from} gives the lock of ${amount} back to ${to}${reason ? `, and says that ${reason}` : ""}.`;
    }
    case "plan": {
      const route = move.plan!;
      const nodes = [from, ...route.map(({ key }) => nameOf(key))].join(" > ");
      return `${from} searches its own map, and finds ${nodes}, for ${formatMsat(route.at(-1)!.amountMsat)}.`;
    }
    case "message":
    case "ask":
    case "way":
    case "no-way":
      return ofTalk(
        move,
        moves.find((each) => each.routeId === move.routeId)?.from === from,
        nameOf,
      );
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
