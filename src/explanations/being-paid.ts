// Why this node cannot ask for money, or why a payment to it was cancelled.
import { plural, quoted } from "../base/text.js";
import type { Sentences } from "./sentences.js";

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
  "payer-cannot-send":
    "The payer cannot send that much: its channels are too small, or a peer trusts it too little.",
  "payer-fee-limit": "The route costs more than the payer will pay in fees.",
  "payer-found-no-route": "The payer found no route.",
  "payer-timed-out": "The payer took too long.",
  "payer-went-away": "The payer went away.",
  "other-payer-first": "Another payer was first.",
  "no-own-meeting-point": "This node has no meeting point. Make one with makemeetingpoint.",
  "own-request-expired": "The request expired.",
  "own-request-cancelled": "You cancelled the request.",
  "own-request-closed": "The request may have been paid already.",
  "own-request-held": "The request may have been paid already, and a peer that could tell is away.",
} satisfies Partial<Sentences>;
