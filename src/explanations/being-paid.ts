// Why this node cannot ask for money, or why a payment to it was cancelled.
import { asTyped, plural, quoted } from "../base/text.js";
import { formatMsat, type Msat } from "../bitcoin/amount.js";
import { describeUnusable } from "./hindrances.js";
import { anyOf } from "./requests.js";
import type { Sentences } from "./sentences.js";

export function describeRoom(mostMsat: Msat): string {
  if (mostMsat === 0n) return "You cannot receive anything yet.";
  return `You can receive only ${formatMsat(mostMsat)} now.`;
}

export const OF_BEING_PAID = {
  "no-chain-to-invoice": "This node has not reached its bitcoind yet. Start it, and try again.",
  "too-many-requests": ({ limit, minutes }) =>
    `This node has ${plural(limit, "unpaid request")} from the last ${minutes} minutes, which is its limit. Cancel some, or ask again later.`,
  "meeting-point-name-invalid":
    "A meeting point's name cannot have a #, which sets off its key. Leave it out.",
  "meeting-point-exists": ({ name }) =>
    `This node hosts ${quoted(name)} already. Use it, or choose another name.`,
  "too-many-meeting-points": ({ limit }) =>
    `A node may host at most ${limit} meeting points. Use one of those.`,
  "payer-declined": "The payer declined it.",
  "payer-cannot-send": "The payer cannot send that much just now. Its own node tells it why.",
  "payer-fee-limit": "The route costs more than the payer will pay in fees.",
  "payer-found-no-route": "The payer found no route.",
  "plugin-refused":
    "It went back to the payer, since a plugin did not accept it in time. debug.log says which.",
  "payer-timed-out": "The payer took too long.",
  "payer-went-away": "The payer went away.",
  "other-payer-first": "Another payer was first.",
  "no-own-meeting-point": "This node has no meeting point. Make one with makemeetingpoint.",
  "own-meeting-point-away": ({ meetingPoints }) =>
    `This node has lost its way to the meeting point ${anyOf(meetingPoints)}: its host, or a node on ` +
    `the way, is away. Wait for that, or host one yourself with makemeetingpoint.`,
  "own-meeting-point-unknown": ({ meetingPoints }) =>
    `This node has not heard of the meeting point ${anyOf(meetingPoints)} since it started. Its host ` +
    `is away, or externalMeetingPoints has a mistake. You can host one yourself with makemeetingpoint.`,
  "no-route-from-own-meeting-point": ({ amountMsat, meetingPoints }) =>
    `This node found no way for ${formatMsat(amountMsat)} from its meeting point ${anyOf(meetingPoints)}. ` +
    `Ask for less, or host one yourself with makemeetingpoint.`,
  "own-room-too-low": (failure) =>
    describeRoom(failure.receivableMsat) +
    `${describeUnusable(failure, "the peer's")} A peer must first deposit on its link to you.`,
  "own-trust-limit": ({ link, limitMsat, owedMsat, receivableMsat }) =>
    `${describeRoom(receivableMsat)} You let the peer on link ${quoted(link)} owe at most ` +
    `${formatMsat(limitMsat)}${owedMsat ? `, and it owes ${formatMsat(owedMsat)}` : ""}. To let the peer owe you more: trust ${asTyped(link)} SATOSHI`,
  "own-request-expired": "The request expired.",
  "own-request-cancelled": "You cancelled the request.",
  "own-request-closed": "The request may have been paid already.",
  "own-request-held": "The request may have been paid already, and a peer that could tell is away.",
  "hold-ran-out":
    "It was not settled before its lock came close to expiry, so the payer gets the money back.",
  "hold-lost":
    "Its lock was taken back, or its channel has closed without it, so there is nothing to settle.",
  "hash-used":
    "This node has had an invoice or a payment with that hash, and each serves only once. " +
    "Choose a new preimage.",
  "hold-not-open":
    "No open invoice has the hash of that preimage. Give the preimage, and not the hash. " +
    "requests shows what is held.",
  "hold-ended": "That invoice has ended, so nothing was settled.",
  "not-a-hold-invoice":
    "That invoice was made without --hold, so it settles by itself once it is paid.",
  "nothing-held":
    "The invoice's payment has not arrived yet, so nothing was settled. Try again once lookup says held.",
  "hold-in-doubt":
    "This node's state may be old, so nothing was settled. Try again once every peer has confirmed " +
    "its channels: that takes some seconds after a start, if they are running.",
  "hold-unconfirmed": ({ link }) =>
    `The peer on link ${quoted(link)} is away, and this node has not read the latest blocks, so the ` +
    `lock may be gone. Nothing was settled. Try again once the peer or the chain is back.`,
  "hold-short": ({ leftMsat, amountMsat }) =>
    `Only ${formatMsat(leftMsat)} of the ${formatMsat(amountMsat)} can still be claimed: a part was ` +
    `taken back, or its channel has closed without it. Give the rest back with cancel, or take it, ` +
    `and so give the payer its proof of payment: settle PREIMAGE --partial`,
} satisfies Partial<Sentences>;
