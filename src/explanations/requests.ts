// Why the payment of a request's URL has failed.
import { quoted } from "../base/text.js";
import { formatMsat } from "../bitcoin/amount.js";
import { formatEndpoint, type Endpoint } from "../wire/endpoint.js";
import type { Sentences } from "./sentences.js";

export const anyOf = (names: readonly string[]): string =>
  names.map((name) => quoted(name)).join(" or ");

const payeeLost =
  (what: string) =>
  ({ endpoint, detail }: { endpoint: Endpoint; detail: string }): string =>
    `The payee at ${formatEndpoint(endpoint)} ${what}: ${detail}. Check that its node runs, and try again.`;

export const OF_REQUESTS = {
  "payee-unreachable": payeeLost("cannot be reached"),
  "payee-went-away": payeeLost("went away"),
  "payee-overloaded": "The payee has more payers than it can serve. Pay again in a moment.",
  "payee-stopped-waiting": "The payee stopped waiting. Pay again.",
  "payee-signature-invalid": "The payee did not sign for this payment. Ask it for a new request.",
  "request-unknown": "The payee does not know this request. Check the URL, or ask for a new one.",
  "request-paid": "This request has been paid already. To pay again, ask for a new one.",
  "request-busy":
    "Someone else is paying this request right now. Ask the payee whether that worked.",
  "request-expired": "This request has expired. Ask the payee for a new one.",
  "request-cancelled": "The payee has cancelled this request. Ask for a new one.",
  "request-in-doubt":
    "The payee has gone back to an older state, and cannot tell whether this request has been " +
    "paid. If it has not, ask for a new one.",
  "request-worn-out": "This request has been opened too many times. Ask the payee for a new one.",
  "payee-has-no-meeting-point":
    "The payee has no meeting point. It can make one with makemeetingpoint; then pay again.",
  "payee-cannot-receive": ({ amountMsat }) =>
    `The payee cannot receive ${formatMsat(amountMsat)}: its channels have too little room, once any ` +
    `reserve is counted. It can ask for less, or one of its peers must deposit toward it.`,
  "payee-trust-limit": ({ amountMsat }) =>
    `The payee cannot receive ${formatMsat(amountMsat)}: it does not let its peer owe that much. It ` +
    `can raise that limit with trust, or ask for less.`,
  "payee-channel-paused": ({ amountMsat }) =>
    `The payee could receive ${formatMsat(amountMsat)}, but a channel that it needs is paused, or not ` +
    `open yet. Its own node tells it why. Pay again later.`,
  "payee-link-down": ({ amountMsat }) =>
    `The payee could receive ${formatMsat(amountMsat)}, but a peer that it needs is away. Pay again when ` +
    `the payee's links are connected.`,
  "meeting-point-away": ({ meetingPoints }) =>
    `The payee has lost its way to the meeting point ${anyOf(meetingPoints)}: the node that hosts ` +
    `it, or one on the way, is away. Pay again later, or ask the payee for an invoice, which needs none.`,
  "meeting-point-unknown-to-payee": ({ meetingPoints }) =>
    `The payee knows no way to its meeting point ${anyOf(meetingPoints)}: its host has been away since ` +
    `the payee started, or no node hosts that name. The payee can check externalMeetingPoints, or ` +
    `give you an invoice, which needs none.`,
  "no-route-from-meeting-point": ({ amountMsat, meetingPoints }) =>
    `The payee found no way for ${formatMsat(amountMsat)} from its meeting point ${anyOf(meetingPoints)}, even in parts. ` +
    `It can ask for less, or use another meeting point.`,
  "meeting-point-unknown": ({ meetingPoints }) =>
    `There is no route to the meeting point ${anyOf(meetingPoints)}, and no neighbour has heard of it: a ` +
    `node on the way is away, or no channels lead there. Pay again later, or link to the ` +
    `payee and deposit.`,
  "no-route-to-meeting-point": ({ amountMsat, meetingPoints, spareMsat }) =>
    `There is no route for ${formatMsat(amountMsat)} from here to the meeting point ${anyOf(meetingPoints)}, even in parts. ` +
    (spareMsat === undefined
      ? "Each link on the way must be connected, and hold enough toward the payee. "
      : `You have ${formatMsat(spareMsat)} to spare for fees, which may be too little. Or a link on the way is down, or holds too little. `) +
    `Ask for a smaller request, or link to the payee and deposit.`,
  "too-many-parts": ({ amountMsat }) =>
    `Your channels or the payee's are too small: ${formatMsat(amountMsat)} would take too many parts. Ask ` +
    `for a smaller request, or deposit more.`,
  "search-timed-out": "The search for a route took too long. Pay again.",
  "route-broke": "The route broke before the money could pass. Pay again.",
  "payee-refused-request": "The payee did not take the money. Pay again, or ask for a new request.",
} satisfies Partial<Sentences>;
