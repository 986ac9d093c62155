// Why a payment has failed: a code, and the facts of that case. src/explanations has the sentences.
// Codes are stored, and programs act on them. So none is ever renamed, and a new fact is optional.
import * as v from "valibot";
import { isInvoicePrefix, type Invoice } from "../../../wire/invoice/invoice.js";
import {
  endpoint,
  flag,
  msatAmount,
  nodeKey,
  number,
  text,
  type Frozen,
  type Stored,
} from "./fields.js";
import { chainIdentity } from "./node.js";

const amountMsat = msatAmount;
const link = text;
const meetingPoints = v.array(text);
const invoicePrefix = v.custom<Invoice["prefix"]>((it) => v.is(text, it) && isInvoicePrefix(it));
/** `onionCode` is BOLT 4's name for the failure. */
const forwarder = { node: nodeKey, alias: v.optional(text), channel: text, onionCode: text };
/** What could not be paid over a link of ours, or with `isIncoming` received. */
const onLink = { amountMsat, link, isIncoming: flag };
const onChannel = { ...onLink, index: number };
/** The parts of the sender's side that cannot be sent. */
const unusable = {
  reserveMsat: v.optional(msatAmount),
  closingFeeMsat: v.optional(msatAmount),
  lockedMsat: v.optional(msatAmount),
  pausedMsat: v.optional(msatAmount),
};
const trustLimit = { amountMsat, link, limitMsat: msatAmount, owedMsat: v.optional(msatAmount) };

const FACTS = {
  // The payer's own node.
  declined: {},
  "command-stopped": {},
  "node-restarted": {},
  "taken-back": {},
  "fee-over-limit": { feeMsat: msatAmount, limitMsat: msatAmount },
  "delay-over-limit": { blocks: number, limitBlocks: number, canRaise: flag },
  "no-link": {},
  /** `link` has the most funds, and `isLightning` is the kind of channel to open on it. */
  "funds-too-low": {
    amountMsat,
    sendableMsat: msatAmount,
    link,
    isOnly: flag,
    isLightning: flag,
    ...unusable,
  },
  "funds-short-of-fee": { amountMsat, feeMsat: msatAmount, sendableMsat: msatAmount },
  "funds-in-several-channels": { amountMsat, largestMsat: msatAmount, isKeysend: flag },
  "funds-on-standard-link": {},
  "peer-in-flight-limit": { amountMsat, link, limitMsat: msatAmount },
  "peer-minimum": { amountMsat, minMsat: msatAmount },
  "peer-cannot-pay-fee": { amountMsat, link },
  "peer-trust-limit": trustLimit,

  // The funds are there, at the payer's own node or the payee's, and cannot move just now.
  "chain-unreachable": onLink,
  "chain-unread": { ...onLink, blocks: number, isStuck: flag },
  "link-down": onLink,
  "link-silent": onLink,
  "funding-unconfirmed": { ...onChannel, blocks: number },
  "funding-refused": onChannel,
  "funding-undone": onChannel,
  "funding-overdue": onChannel,
  "channel-awaits-peer": onChannel,
  "channel-disputed": onChannel,
  "channel-closing": { ...onChannel, isLightning: flag },
  "channel-awaits-peers-close": onChannel,
  "channel-full": { isIncoming: flag },
  "funds-reserved": { amountMsat, isIncoming: flag },

  // Paying a request.
  "payee-unreachable": { endpoint, detail: text },
  "payee-went-away": { endpoint, detail: text },
  "payee-overloaded": {},
  "payee-stopped-waiting": {},
  "payee-signature-invalid": {},
  "request-unknown": {},
  "request-paid": {},
  "request-busy": {},
  "request-expired": {},
  "request-cancelled": {},
  "request-in-doubt": {},
  "request-worn-out": {},
  "payee-has-no-meeting-point": {},
  "payee-cannot-receive": { amountMsat },
  "payee-trust-limit": { amountMsat },
  "payee-link-down": { amountMsat },
  "payee-channel-paused": { amountMsat },
  "meeting-point-away": { meetingPoints },
  "meeting-point-unknown-to-payee": { meetingPoints },
  "meeting-point-unknown": { meetingPoints },
  "no-route-from-meeting-point": { amountMsat, meetingPoints },
  /** `spareMsat` is what our links could send beyond the amount, if that may be too little for fees. */
  "no-route-to-meeting-point": { amountMsat, meetingPoints, spareMsat: v.optional(msatAmount) },
  "too-many-parts": { amountMsat },
  "search-timed-out": {},
  "route-broke": {},
  "payee-refused-request": {},

  // Paying an offer, up to its invoice. `network` is absent for a chain that is not Bitcoin's.
  "offer-for-other-chain": { network: v.optional(text), chain: chainIdentity },
  "offer-in-currency": { currency: text },
  "offer-expired": { lateSeconds: number },
  "offer-is-own": {},
  "offer-unreachable": {},
  "offer-unanswered": {},
  "offer-refused": { peersText: text },
  "offer-invoice-wrong": { detail: text },

  // Paying by onions: before a part leaves.
  "invoice-for-other-chain": { prefix: invoicePrefix, chain: chainIdentity },
  "invoice-delay-too-long": { limitBlocks: number },
  "invoice-expired": { lateSeconds: number },
  "payee-is-self": {},
  "payee-not-in-graph": { isKeysend: flag },
  "no-route": { amountMsat, partsMax: v.optional(number), hopsMax: number, isForAnyAmount: flag },
  "blinded-paths-unreachable": { amountMsat },
  "onion-too-large": { detail: text },
  "route-start-unusable": { stop: text },
  "route-channel-unknown": { from: nodeKey, stop: text },
  "route-too-long": { hopsMax: number },
  "route-misses-payee": { payeeKey: nodeKey },

  // Paying by onions: a part has come back.
  "first-hop-failed": { link },
  "first-hop-cannot-read": { link },
  "failure-unreadable": {},
  "failed-after-restart": {},
  "overtaken-by-blocks": {},
  "forwarder-cannot-send": forwarder,
  "forwarder-channel-disabled": forwarder,
  "forwarder-channel-closed": forwarder,
  "forwarder-channel-unknown": forwarder,
  "forwarder-fee-higher": forwarder,
  "forwarder-minimum-higher": forwarder,
  "forwarder-delay-longer": forwarder,
  "forwarder-not-ready": forwarder,
  "forwarder-onion-garbled": forwarder,
  "forwarder-refused": forwarder,
  "blinded-path-failed": {},
  "altered-on-the-way": { onionCode: text },
  "parts-timed-out": {},
  "payee-not-ready": {},
  "payee-refused-invoice": {},
  "payee-refused-keysend": {},

  // Paying by way of a trampoline.
  "trampoline-not-offered": { link },
  "trampoline-could-keep-amount": { link },
  /** `isAllWeHave` says that the link's funds, and not the user's limit, kept the fee this low. */
  "trampoline-fee-higher": { link, feeMsat: msatAmount, isAllWeHave: flag },
  "trampoline-delay-longer": { link, blocks: number },
  "trampoline-no-route": { link },
  "trampoline-refused": { link, onionCode: text },

  // Being paid.
  "payer-declined": {},
  "payer-cannot-send": {},
  "payer-fee-limit": {},
  "payer-found-no-route": {},
  "payer-timed-out": {},
  "payer-went-away": {},
  "other-payer-first": {},
  "no-own-meeting-point": {},
  "own-meeting-point-away": { meetingPoints },
  "own-meeting-point-unknown": { meetingPoints },
  "no-route-from-own-meeting-point": { amountMsat, meetingPoints },
  "own-room-too-low": { amountMsat, receivableMsat: msatAmount, ...unusable },
  "own-trust-limit": { ...trustLimit, receivableMsat: msatAmount },
  "own-request-expired": {},
  "own-request-cancelled": {},
  "own-request-closed": {},
  "own-request-held": {},
  "hold-ran-out": {},
  "hold-lost": {},
  "plugin-refused": {},

  /** Format version 1 stored the sentence. */
  "stored-as-text": { text },
  /** What this release makes of a failure that a later one has stored. */
  unrecognized: { storedCode: text },
} satisfies Record<string, v.ObjectEntries>;

export const PAYMENT_FAILURE_CODES = Object.keys(FACTS);

/** Why no further route was tried, after the failure of one. */
const gaveUp = v.optional(v.picklist(["given-route", "tries", "part", "routes"]));

type Facts = typeof FACTS;
type FactsOf<Entries> = Entries extends v.ObjectEntries
  ? Frozen<v.InferOutput<v.ObjectSchema<Entries, undefined>>>
  : never;

export type PaymentFailure = {
  [Code in keyof Facts]: { readonly code: Code; readonly gaveUp?: Stored<typeof gaveUp> } & FactsOf<
    Facts[Code]
  >;
}[keyof Facts];

/** An unknown fact is left out. An unknown code must not make a payment's record unreadable. */
export const PaymentFailure = v.pipe(
  v.looseObject({ code: text }),
  v.transform((stored): PaymentFailure => {
    const { code } = stored;
    const facts = Object.hasOwn(FACTS, code) && FACTS[code as keyof Facts];
    const known = facts && v.safeParse(v.object({ code: text, ...facts, gaveUp }), stored);
    if (known && known.success) return known.output as PaymentFailure;
    return { code: "unrecognized", storedCode: code };
  }),
);
