// Holds what a network has come to against what is expected of it, and says what differs.
import { grouped, plural, quoted } from "../../base/text.js";
import { formatMsat, msat } from "../../bitcoin/amount.js";
import type { ChannelSnapshot, PaymentReport, RunReport } from "../shapes.js";
import type {
  ChannelExpectation,
  Expectation,
  NodeExpectation,
  PaymentExpectation,
} from "./network.js";

export type SeenChannel = Pick<ChannelSnapshot, "ends" | "sides" | "type" | "state">;

export interface Observed extends Pick<RunReport, "payments" | "balances"> {
  readonly channels?: readonly SeenChannel[];
  /** By node: what its wallet has gained since the network was built. */
  readonly walletGains?: ReadonlyMap<string, number>;
  /** For a task: the number of payments before it began, none of which counts as "any". */
  readonly paymentsBefore?: number;
  /** In a lesson: the place in `payments`, from 1, of the one that the file calls so. */
  readonly numberOf?: (payment: number | string) => number | undefined;
}

const satoshi = (amount: number | bigint): string => `${grouped(amount)} satoshi`;

const ENDINGS = {
  committed: ["went through", "go through"],
  cancelled: ["failed", "fail"],
  pending: ["is still pending", "be left pending"],
} as const;

/** Such as "not at least 5 satoshi", for each bound that the amount breaks. */
function* brokenBounds(
  amount: bigint,
  [exactly, atLeast, atMost]: readonly (bigint | undefined)[],
  format: (amount: bigint) => string = satoshi,
): Generator<string> {
  if (exactly !== undefined && amount !== exactly) yield `not ${format(exactly)}`;
  if (atLeast !== undefined && amount < atLeast) yield `not at least ${format(atLeast)}`;
  if (atMost !== undefined && amount > atMost) yield `not at most ${format(atMost)}`;
}

function* unmetOfNode(expected: NodeExpectation, observed: Observed): Generator<string> {
  const { node, balanceSat, balanceAtLeastSat, balanceAtMostSat, gainAtLeastSat, gainAtMostSat } =
    expected;
  const balance = Object.hasOwn(observed.balances, node) ? observed.balances[node] : undefined;
  if (balance === undefined) {
    yield `there is no node ${quoted(node)}`;
    return;
  }
  const bounds = [balanceSat, balanceAtLeastSat, balanceAtMostSat];
  for (const broken of brokenBounds(BigInt(balance), bounds))
    yield `${quoted(node)} has ${satoshi(balance)}, ${broken}`;
  const gain = observed.walletGains?.get(node) ?? 0;
  for (const broken of brokenBounds(BigInt(gain), [undefined, gainAtLeastSat, gainAtMostSat]))
    yield `the wallet of ${quoted(node)} has gained ${satoshi(gain)}, ${broken}`;
}

/** Each is the rest of a sentence that begins with the payment. */
function* differences(expected: PaymentExpectation, payment: PaymentReport): Generator<string> {
  const { status, amountSat, by, route, via, feeMsat, feeAtLeastMsat, feeAtMostMsat } = expected;
  for (const end of ["from", "to"] as const) {
    const name = expected[end];
    if (name !== undefined && name !== payment[end])
      yield `is ${end} ${quoted(payment[end])}, not ${quoted(name)}`;
  }
  for (const broken of brokenBounds(BigInt(payment.amount), [amountSat]))
    yield `is of ${satoshi(payment.amount)}, ${broken}`;
  if (by !== undefined && by !== payment.by) yield `is by ${payment.by}, not by ${by}`;
  if (status !== undefined && status !== payment.status) {
    yield `${ENDINGS[payment.status][0]}, and was to ${ENDINGS[status][1]}`;
    // Its route and its fee would only say the same again.
    return;
  }
  for (const fact of ["hops", "parts"] as const) {
    if (expected[fact] !== undefined && expected[fact] !== payment[fact])
      yield `has ${fact} ${payment[fact]}, not ${expected[fact]}`;
  }
  const asFee = (amount: bigint): string => formatMsat(msat(amount));
  const paid = BigInt(payment.feeMsat);
  for (const broken of brokenBounds(paid, [feeMsat, feeAtLeastMsat, feeAtMostMsat], asFee))
    yield `cost a fee of ${asFee(paid)}, ${broken}`;

  const taken = payment.routes.map(({ nodes }) => nodes);
  const went =
    taken.length === 0
      ? "took no route"
      : `went ${[...new Set(taken.map((nodes) => nodes.join(" > ")))].join(" and ")}`;
  const isAlways = (holds: (nodes: readonly string[]) => boolean): boolean =>
    taken.length > 0 && taken.every(holds);
  if (route && !isAlways((nodes) => nodes.join("\n") === route.join("\n")))
    yield `${went}, not ${taken.length > 1 ? "only " : ""}${route.join(" > ")}`;
  if (via !== undefined && !isAlways((nodes) => nodes.slice(1, -1).includes(via)))
    yield `${went}, not ${taken.length > 1 ? "all " : ""}by way of ${quoted(via)}`;
}

function unmetOfOne(expected: PaymentExpectation, { payments, numberOf }: Observed): string[] {
  const called = typeof expected.payment === "string" ? quoted(expected.payment) : expected.payment;
  const payment = payments[(numberOf?.(expected.payment) ?? Number(expected.payment)) - 1];
  if (!payment) return [`there was no payment ${called}`];
  return [...differences(expected, payment)].map((text) => `payment ${called} ${text}`);
}

const isAboutAny = (expected: Expectation): expected is PaymentExpectation =>
  "payment" in expected && expected.payment === "any";

/**
 * Gives as many "any" as can be a payment of their own. One that fits several gives way to one that
 * fits few, so the order in which they were paid does not matter.
 */
function matchPayments(
  wanted: readonly PaymentExpectation[],
  payments: readonly PaymentReport[],
): Map<PaymentReport, PaymentExpectation> {
  const takers = new Map<PaymentReport, PaymentExpectation>();
  function take(expected: PaymentExpectation, tried: Set<PaymentReport>): boolean {
    const fitting = payments.filter((each) => differences(expected, each).next().done);
    const found =
      fitting.find((each) => !takers.has(each)) ??
      fitting.find((each) => !tried.has(each) && take(takers.get(each)!, tried.add(each)));
    if (found) takers.set(found, expected);
    return found !== undefined;
  }
  for (const expected of wanted) take(expected, new Set());
  return takers;
}

/** Of several lists of differences the shortest, and of equals the last. */
const closest = <T extends { texts: readonly string[] }>(candidates: readonly T[]): T | undefined =>
  candidates.toReversed().sort((a, b) => a.texts.length - b.texts.length)[0];

function unmetOfAny(
  expected: PaymentExpectation,
  { payments, paymentsBefore }: Observed,
  takers: ReadonlyMap<PaymentReport, PaymentExpectation>,
): string[] {
  if ([...takers.values()].includes(expected)) return [];
  const nearest = closest(
    payments
      .map((payment, position) => ({ payment, number: position + 1 }))
      .slice(paymentsBefore)
      .filter(({ payment }) => !takers.has(payment))
      .map(({ payment, number }) => ({ number, texts: [...differences(expected, payment)] })),
  );
  if (nearest) return nearest.texts.map((text) => `payment ${nearest.number} ${text}`);
  const { from, to, amountSat } = expected;
  const wanted = [
    takers.size > 0 ? "no further payment" : "no payment",
    amountSat !== undefined && `of ${satoshi(amountSat)}`,
    from !== undefined && `from ${quoted(from)}`,
    to !== undefined && `to ${quoted(to)}`,
    "has been made",
    paymentsBefore !== undefined && "in this task",
  ];
  return [wanted.filter(Boolean).join(" ")];
}

function* channelDifferences(
  expected: ChannelExpectation,
  channel: SeenChannel,
): Generator<string> {
  const { state, sidesSat, sidesAtLeastSat } = expected;
  if (state !== undefined && state !== channel.state) yield `is ${channel.state}, not ${state}`;
  for (const [position, name] of expected.channel.entries()) {
    const side = channel.sides[channel.ends.indexOf(name)]!;
    for (const broken of brokenBounds(BigInt(side), [
      sidesSat?.[position],
      sidesAtLeastSat?.[position],
    ]))
      yield `has ${satoshi(side)} on the side of ${quoted(name)}, ${broken}`;
  }
}

function unmetOfChannel(
  expected: ChannelExpectation,
  { channels = [], balances }: Observed,
): string[] {
  const { channel: ends, type, state } = expected;
  const missing = ends.find((name) => !Object.hasOwn(balances, name));
  if (missing !== undefined) return [`there is no node ${quoted(missing)}`];
  const kind = `${type === undefined ? "" : type === "iou" ? "IOU " : "Lightning "}channel`;
  const between = ends.map(quoted).join(" and ");
  const theirs = channels.filter(
    (each) =>
      each.state !== "closed" &&
      (type ?? each.type) === each.type &&
      ends.every((name) => each.ends.includes(name)),
  );
  if (state === "closed")
    return theirs.length === 0 ? [] : [`${between} still have ${plural(theirs.length, kind)}`];
  const nearest = closest(
    theirs.map((each) => ({ texts: [...channelDifferences(expected, each)] })),
  );
  if (!nearest) return [`${between} have no ${kind}`];
  return nearest.texts.map(
    (text) => `${theirs.length > 1 ? "a" : "the"} ${kind} of ${between} ${text}`,
  );
}

/** For each expectation, what is not yet so: clauses without a capital or a full stop. */
function unmetOfEach(expectations: readonly Expectation[], observed: Observed): string[][] {
  const takers = matchPayments(
    expectations.filter(isAboutAny),
    observed.payments.slice(observed.paymentsBefore),
  );
  return expectations.map((expected) => {
    if ("node" in expected) return [...unmetOfNode(expected, observed)];
    if ("channel" in expected) return unmetOfChannel(expected, observed);
    return expected.payment === "any"
      ? unmetOfAny(expected, observed, takers)
      : unmetOfOne(expected, observed);
  });
}

/** For a student: one sentence for each part of a goal that is still unmet. None once it is reached. */
export function unmetGoals(goals: readonly Expectation[], observed: Observed): string[] {
  const sentences = unmetOfEach(goals, observed).flat();
  return [...new Set(sentences)].map((text) => `${text[0]!.toUpperCase()}${text.slice(1)}.`);
}

/** For a file's author: one sentence for each thing that is not as expected, with its number. */
export function unmetExpectations(
  expectations: readonly Expectation[],
  observed: Observed,
): string[] {
  return unmetOfEach(expectations, observed).flatMap((texts, position) =>
    texts.map((text) => `Expectation ${position + 1} is not met: ${text}.`),
  );
}
