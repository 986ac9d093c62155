// The form of an expectation. It is about a node, a payment or a channel.
import * as v from "valibot";
import { isObject } from "../../base/is-object.js";
import { ok, refuse } from "../../base/result.js";
import { msat, toMsat } from "../../bitcoin/amount.js";
import { parseChannelKind } from "../../commands/channels/deposit.js";
import {
  amount,
  amountOrZero,
  COUNT_MAX,
  list,
  map,
  name,
  oneOf,
  optional,
  text,
  wholeNumber,
  type Schema,
} from "./fields.js";
import { shown } from "./mistake.js";
import {
  PAYMENTS_MAX,
  WAYS_TO_PAY,
  type ChannelExpectation,
  type Expectation,
  type NodeExpectation,
  type PaymentExpectation,
} from "./network.js";

const FORMS =
  "Give either a node with its balance or gain, a payment with such as its status, fee or route, or a channel with its sides.";

const pairOf = <T>(item: Schema<T>, example: string): Schema<[T, T]> =>
  v.pipe(
    list(item, COUNT_MAX),
    v.length(2, `It must have two entries, such as ${example}.`),
    v.transform(([first, second]): [T, T] => [first!, second!]),
  );

export const PAYMENT_NAME = /^\p{L}[\p{L}\p{N}_-]{0,39}$/u;

const whichPayment = text<PaymentExpectation["payment"]>('a number, a name, or "any"', (typed) => {
  const word = typed.trim().toLowerCase();
  if (PAYMENT_NAME.test(word)) return ok(word);
  if (/^\d+(\.0)?$/.test(word) && Number(word) <= PAYMENTS_MAX) return ok(Number(word));
  return refuse(`${shown(typed)} will not do. Give the payment's number, its name, or "any".`);
});

const fee = optional(v.pipe(amountOrZero, v.transform(toMsat)));
const sides = optional(pairOf(amountOrZero, "[80k, 20k]"));

const OF_NODE = {
  balance: optional(amountOrZero),
  balanceAtLeast: optional(amountOrZero),
  balanceAtMost: optional(amountOrZero),
  gainAtLeast: optional(amountOrZero),
  gainAtMost: optional(amountOrZero),
};

const OF_PAYMENT = {
  status: optional(oneOf("committed", "cancelled", "pending")),
  from: optional(name),
  to: optional(name),
  amount: optional(amount),
  by: optional(oneOf(...WAYS_TO_PAY)),
  hops: optional(wholeNumber(COUNT_MAX)),
  parts: optional(wholeNumber(COUNT_MAX)),
  fee,
  feeMsat: optional(wholeNumber(Number.MAX_SAFE_INTEGER)),
  feeAtLeast: fee,
  feeAtMost: fee,
  route: optional(
    v.pipe(list(name, COUNT_MAX), v.minLength(2, "Name every node, from the payer to the payee.")),
  ),
  via: optional(name),
};

const OF_CHANNEL = {
  sides,
  sidesAtLeast: sides,
  type: optional(text("iou or lightning", parseChannelKind)),
  state: optional(oneOf("open", "closing", "closed")),
};

const ofNode: Schema<NodeExpectation> = v.pipe(
  map({ node: name, ...OF_NODE }),
  v.transform((entry) => ({
    node: entry.node,
    balanceSat: entry.balance,
    balanceAtLeastSat: entry.balanceAtLeast,
    balanceAtMostSat: entry.balanceAtMost,
    gainAtLeastSat: entry.gainAtLeast,
    gainAtMostSat: entry.gainAtMost,
  })),
);

const ofPayment: Schema<PaymentExpectation> = v.pipe(
  map({ payment: whichPayment, ...OF_PAYMENT }),
  v.check(
    ({ fee, feeMsat }) => fee === undefined || feeMsat === undefined,
    "It has both fee and feeMsat. Keep one.",
  ),
  v.transform(({ amount, fee, feeMsat, feeAtLeast, feeAtMost, ...others }) => ({
    ...others,
    status: others.status ?? (others.payment === "any" ? "committed" : undefined),
    amountSat: amount,
    feeMsat: feeMsat === undefined ? fee : msat(BigInt(feeMsat)),
    feeAtLeastMsat: feeAtLeast,
    feeAtMostMsat: feeAtMost,
  })),
);

const ofChannel: Schema<ChannelExpectation> = v.pipe(
  map({ channel: pairOf(name, "[alice, bob]"), ...OF_CHANNEL }),
  v.check(({ channel }) => channel[0] !== channel[1], "A channel has two nodes. Name both."),
  v.check(
    ({ state, sides, sidesAtLeast }) => state !== "closed" || !(sides ?? sidesAtLeast),
    "A closed channel has no sides. Leave out one or the other.",
  ),
  v.transform(({ sides, sidesAtLeast, ...others }) => ({
    ...others,
    sidesSat: sides,
    sidesAtLeastSat: sidesAtLeast,
  })),
);

const KINDS = [
  { subject: "node", facts: Object.keys(OF_NODE), schema: ofNode },
  { subject: "payment", facts: Object.keys(OF_PAYMENT), schema: ofPayment },
  { subject: "channel", facts: Object.keys(OF_CHANNEL), schema: ofChannel },
];

/** It names a key that does not exist, if there is one, since that is the likelier slip. */
const ofNoKind: Schema<never> = v.pipe(
  map(
    Object.fromEntries(
      KINDS.flatMap(({ subject, facts }) => [subject, ...facts]).map((key) => [
        key,
        v.optional(v.unknown()),
      ]),
    ),
  ),
  v.rawTransform(({ addIssue, NEVER }) => {
    addIssue({ message: FORMS });
    return NEVER;
  }),
);

export const expectation: Schema<Expectation> = v.lazy((entry) => {
  const has = (key: string): boolean => isObject(entry) && (entry[key] ?? undefined) !== undefined;
  const [kind, ...others] = KINDS.filter(({ subject, facts }) => has(subject) || facts.some(has));
  const isWhole = kind && others.length === 0 && has(kind.subject) && kind.facts.some(has);
  return isWhole ? kind.schema : ofNoKind;
});
