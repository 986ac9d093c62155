// What each node learned from a payment: what was sent to it, and what its own key opens of that.
import type { Hex } from "../../../base/bytes.js";
import { valueOrThrow } from "../../../base/errors.js";
import { quoted } from "../../../base/text.js";
import { formatMsat, msat, ZERO_MSAT } from "../../../bitcoin/amount.js";
import type { Quote } from "../../../core/records/memory/payer.js";
import type { RouteHop } from "../../../core/records/memory/route.js";
import { readInvoice } from "../../../wire/invoice/read-invoice.js";
import type { HopPayload } from "../../../wire/onion/payload.js";
import type { PaymentEntry } from "../../network-file/network.js";
import type { Move, PaymentTraffic, Sought } from "../../report/traffic.js";
import type { Learned } from "../../shapes.js";

type NameOf = (key: Hex) => string;

function fromOffer({ amountMsat, receipt, meetingPoints }: Quote, payee: string): string {
  const places = meetingPoints.map(({ name }) => name).join(" or ") || "none";
  return `Call: ${payee} asks ${formatMsat(amountMsat)} for ${quoted(receipt)}, at the meeting point ${places}.`;
}

function fromInvoice(text: string, nameOf: NameOf): string[] {
  const { payeeKey, amountMsat, description = "", hints } = valueOrThrow(readInvoice(text));
  const amount = amountMsat === undefined ? "any amount" : formatMsat(amountMsat);
  return [
    `Invoice: ${nameOf(payeeKey)} asks ${amount} for ${quoted(description)}.`,
    ...hints.map(
      (hops) =>
        `Invoice: an unannounced way in, ${[...hops.map(({ key }) => key), payeeKey].map(nameOf).join(" > ")}.`,
    ),
  ];
}

function fromRoute(route: readonly RouteHop[], payer: string, nameOf: NameOf): string[] {
  const fees = route.slice(1).map(({ amountMsat }, before) => {
    const forwarder = route[before]!;
    return `${nameOf(forwarder.key)} ${formatMsat(msat(forwarder.amountMsat - amountMsat))}`;
  });
  return [
    `Own route: ${[payer, ...route.map(({ key }) => nameOf(key))].join(" > ")}.`,
    ...(fees.length > 0 ? [`Fees on it: ${fees.join(", ")}.`] : []),
  ];
}

function fromLayer(layer: HopPayload, onward: Move | undefined): string {
  const { amountMsat, shortChannelId, payment, keysendPreimage } = layer;
  if (shortChannelId) {
    // A node knows where its own channel leads.
    return `Onion: pass ${formatMsat(amountMsat)} on by channel ${shortChannelId}${onward ? `, to ${onward.to}` : ""}.`;
  }
  const end = `Onion: it ends here, with ${formatMsat(amountMsat)}`;
  if (keysendPreimage) return `${end} and the preimage.`;
  if (!payment) return `${end}.`;
  const whole = payment.totalMsat > amountMsat ? ` of ${formatMsat(payment.totalMsat)}` : "";
  return `${end}${whole} and the invoice's secret.`;
}

/** What one message tells its receiver. */
function fromMove(move: Move, moves: readonly Move[], nameOf: NameOf): string[] {
  const { from, to, half, routeId, hostKey, layer } = move;
  const amount = formatMsat(move.amountMsat ?? ZERO_MSAT);
  switch (move.kind) {
    case "seek":
      return [`Search: ${from} seeks ${move.meetingPoint} for some ${half}, for ${amount}.`];
    case "back":
      return [`Search: ${from} has no way on.`];
    case "arrived":
      return [
        `Search: ${from} says that it has reached ${hostKey ? `the host, ${nameOf(hostKey)}` : "the payer"}.`,
      ];
    case "joined":
      return [`Search: ${from} has a way to the payee, and wants ${amount}.`];
    case "release":
      return [`Search: ${from} no longer needs what was reserved.`];
    case "lock": {
      const onward = moves.find(
        (each) => each.kind === "lock" && each.routeId === routeId && each.from === to,
      );
      return [
        `Lock: ${amount} from ${from}, on the hash ${move.hash!.slice(0, 8)}.`,
        ...(layer ? [fromLayer(layer, onward)] : []),
      ];
    }
    case "preimage":
      return [`Preimage: from ${from}.`];
    case "unlock":
      return [`Lock: ${from} gives back ${amount}.`];
  }
}

function roleOf(node: string, { from, to }: PaymentEntry, moves: readonly Move[]): Learned["role"] {
  if (node === from) return node === to ? "payer and payee" : "payer";
  if (node === to) return "payee";
  return moves.some((move) => move.kind === "lock" && move.to === node)
    ? "forwarder"
    : "only asked";
}

/** `routes` are those that the payer of an onion has worked out, and tried. */
export function whatEachLearned(
  payment: PaymentEntry & Sought,
  { moves, offer }: PaymentTraffic,
  routes: readonly (readonly RouteHop[])[],
  nameOf: NameOf,
): Learned[] {
  const { from: payer, to: payee, invoice } = payment;
  const locks = moves.filter(({ kind }) => kind === "lock");
  const inOrder = [payer, ...[...locks, ...moves].map(({ to }) => to)];
  const facts = new Map(inOrder.map((node) => [node, new Set<string>()]));
  const note = (node: string, learned: readonly string[]): void => {
    facts.set(node, new Set([...(facts.get(node) ?? []), ...learned]));
  };

  if (offer) {
    note(payer, [fromOffer(offer, payee)]);
    const caller = offer.caller ?? "someone, under a key that no lab node has,";
    note(payee, [`Call: ${caller} asks about the request.`]);
  }
  if (invoice) note(payer, fromInvoice(invoice, nameOf));
  for (const route of routes) note(payer, fromRoute(route, payer, nameOf));
  for (const move of moves) note(move.to, fromMove(move, moves, nameOf));

  return [...facts]
    .filter(([, learned]) => learned.size > 0)
    .map(([node, learned]) => ({ node, role: roleOf(node, payment, moves), facts: [...learned] }));
}
