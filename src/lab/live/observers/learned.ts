// What each node learned from a payment: what was sent to it, and what its own key opens of that.
import type { Hex } from "../../../base/bytes.js";
import { valueOrThrow } from "../../../base/errors.js";
import { quoted } from "../../../base/text.js";
import { formatMsat, msat, ZERO_MSAT } from "../../../bitcoin/amount.js";
import type { Quote } from "../../../core/records/memory/payer.js";
import type { RouteHop } from "../../../core/records/memory/route.js";
import { HIDDEN_PAYEE } from "../../../core/routing/blinded/target.js";
import type { Offer } from "../../../wire/bolt12/offer.js";
import { readInvoice } from "../../../wire/invoice/read-invoice.js";
import type { HopPayload } from "../../../wire/onion/payload.js";
import type { TrampolinePayload } from "../../../wire/onion/trampoline.js";
import type { PaymentEntry } from "../../network-file/network.js";
import type { OpenedOnion } from "../../report/opened-onion.js";
import type { Move, PaymentTraffic, Sought } from "../../report/traffic.js";
import type { Learned } from "../../shapes.js";
import { describeFee, fromOffer, fromTalk } from "./learned-of-offers.js";
import type { NameOf } from "./names.js";

function fromQuote({ amountMsat, receipt, meetingPoints }: Quote, payee: string): string {
  const places = meetingPoints.map(({ name }) => name).join(" or ") || "none";
  return `Call: ${payee} asks ${formatMsat(amountMsat)} for ${quoted(receipt)}, at the meeting point ${places}.`;
}

const wayIn = (hops: readonly { key: Hex }[], payeeKey: Hex, nameOf: NameOf): string =>
  `a way in, ${[...hops.map(({ key }) => key), payeeKey].map(nameOf).join(" > ")}`;

function fromInvoice(text: string, nameOf: NameOf): string[] {
  const { payeeKey, amountMsat, description = "", hints } = valueOrThrow(readInvoice(text));
  const amount = amountMsat === undefined ? "any amount" : formatMsat(amountMsat);
  return [
    `Invoice: ${nameOf(payeeKey)} asks ${amount} for ${quoted(description)}.`,
    ...hints.map((hops) => `Invoice: ${wayIn(hops, payeeKey, nameOf)}.`),
  ];
}

function fromRoute(route: readonly RouteHop[], payer: string, nameOf: NameOf): string[] {
  const fees = route.slice(1).map(({ key, amountMsat }, before) => {
    const forwarder = route[before]!;
    const who = key === HIDDEN_PAYEE ? "the blinded path" : nameOf(forwarder.key);
    return `${who} ${formatMsat(msat(forwarder.amountMsat - amountMsat))}`;
  });
  return [
    `Own route: ${[payer, ...route.map(({ key }) => (key === HIDDEN_PAYEE ? "a blinded path" : nameOf(key)))].join(" > ")}.`,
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

function fromBlinded({ blinded, next }: OpenedOnion, onward: Move | undefined): string[] {
  if (!blinded) return [];
  const { payload, data } = blinded;
  if (!next) {
    const { amountMsat = ZERO_MSAT, totalMsat = amountMsat } = payload;
    const whole = totalMsat > amountMsat ? ` of ${formatMsat(totalMsat)}` : "";
    return [`Onion: its own blinded path ends here, with ${formatMsat(amountMsat)}${whole}.`];
  }
  const place = payload.pathKey ? "a blinded path begins here" : "inside a blinded path";
  const channel = data.shortChannelId ? ` by channel ${data.shortChannelId}` : "";
  const fee = data.relay ? `, for ${describeFee(data.relay)}` : "";
  return [`Onion: ${place}. Pass it on${channel}${onward ? `, to ${onward.to}` : ""}${fee}.`];
}

function fromInner(layer: HopPayload, inner: TrampolinePayload, nameOf: NameOf): string[] {
  const { amountMsat, nextKey, payment, hints = [] } = inner;
  const totalMsat = layer.payment?.totalMsat ?? layer.amountMsat;
  const part = totalMsat > layer.amountMsat ? ` as a part of ${formatMsat(totalMsat)}` : "";
  const outer = `Onion: it ends here${part}, and holds an inner onion.`;
  if (!nextKey) return [outer, fromLayer(inner, undefined).replace("Onion", "Inner onion")];
  const secret = payment ? ", with the invoice's secret" : "";
  return [
    outer,
    `Inner onion: get ${formatMsat(amountMsat)} to ${nameOf(nextKey)}${secret}.`,
    ...hints.map((hops) => `Inner onion: ${wayIn(hops, nextKey, nameOf)}.`),
  ];
}

function fromOnion(opened: OpenedOnion, onward: Move | undefined, nameOf: NameOf): string[] {
  const { layer, inner } = opened;
  if (!layer) return fromBlinded(opened, onward);
  return inner ? fromInner(layer, inner, nameOf) : [fromLayer(layer, onward)];
}

/** What one message tells its receiver. */
function fromMove(move: Move, moves: readonly Move[], nameOf: NameOf): string[] {
  const { from, to, half, routeId, hostKey, opened, failure } = move;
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
        ...(opened ? fromOnion(opened, onward, nameOf) : []),
      ];
    }
    case "preimage":
      return [`Preimage: from ${from}.`];
    case "unlock":
      return [
        `Lock: ${from} gives back ${amount}${failure ? `. ${failure.node} says: ${failure.code.replaceAll("_", " ")}` : ""}.`,
      ];
    case "plan":
      return fromRoute(move.plan!, from, nameOf);
    case "message":
    case "ask":
    case "way":
    case "no-way":
      return fromTalk(move, nameOf);
  }
}

function roleOf(node: string, { from, to }: PaymentEntry, moves: readonly Move[]): Learned["role"] {
  if (node === from) return node === to ? "payer and payee" : "payer";
  if (node === to) return "payee";
  const heard = moves.filter((move) => move.to === node);
  const locks = heard.filter(({ kind }) => kind === "lock");
  if (locks.some(({ opened }) => opened?.inner?.nextKey)) return "trampoline";
  if (locks.length > 0) return "forwarder";
  return heard.some(({ kind }) => kind === "message") ? "messenger" : "only asked";
}

/** What the payer knows without a message. */
interface OwnKnowledge {
  /** Those that the payer of an onion has worked out, and tried. */
  readonly routes: readonly (readonly RouteHop[])[];
  readonly offer?: Offer;
}

export function whatEachLearned(
  payment: PaymentEntry & Sought,
  { moves, offer }: PaymentTraffic,
  own: OwnKnowledge,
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
    note(payer, [fromQuote(offer, payee)]);
    const caller = offer.caller ?? "someone, under a key that no lab node has,";
    note(payee, [`Call: ${caller} asks about the request.`]);
  }
  if (invoice) note(payer, fromInvoice(invoice, nameOf));
  if (own.offer) note(payer, fromOffer(own.offer, nameOf));
  for (const move of moves) {
    if (move === locks[0])
      for (const route of own.routes) note(payer, fromRoute(route, payer, nameOf));
    note(move.to, fromMove(move, moves, nameOf));
  }

  return [...facts]
    .filter(([, learned]) => learned.size > 0)
    .map(([node, learned]) => ({ node, role: roleOf(node, payment, moves), facts: [...learned] }));
}
