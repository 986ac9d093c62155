import { grouped, quoted } from "../../base/text.js";
import type { RunReport } from "../shapes.js";
import type { Expectation } from "./network.js";

const satoshi = (amount: number | bigint): string => `${grouped(amount)} satoshi`;

function* unmetOfNode(
  name: string,
  expected: Expectation,
  { balances }: RunReport,
  gain = 0,
): Generator<string> {
  const { balanceSat, gainAtLeastSat, gainAtMostSat } = expected;
  const balance = Object.hasOwn(balances, name) ? balances[name] : undefined;
  if (balance === undefined) {
    yield `there is no node ${quoted(name)}`;
    return;
  }
  if (balanceSat !== undefined && balance !== Number(balanceSat)) {
    yield `${quoted(name)} has ${satoshi(balance)}, not ${satoshi(balanceSat)}`;
  }
  const gained = `the wallet of ${quoted(name)} has gained ${satoshi(gain)}`;
  if (gainAtLeastSat !== undefined && gain < gainAtLeastSat)
    yield `${gained}, not at least ${satoshi(gainAtLeastSat)}`;
  if (gainAtMostSat !== undefined && gain > gainAtMostSat)
    yield `${gained}, not at most ${satoshi(gainAtMostSat)}`;
}

function* unmetOfPayment(expected: Expectation, { payments }: RunReport): Generator<string> {
  const payment = payments[expected.payment! - 1];
  if (!payment) {
    yield `there was no payment ${expected.payment}`;
    return;
  }
  for (const fact of ["status", "hops", "parts"] as const) {
    if (expected[fact] === undefined || expected[fact] === payment[fact]) continue;
    yield `payment ${expected.payment} has ${fact} ${payment[fact]}, not ${expected[fact]}`;
  }
}

/** One sentence for each thing that is not as expected. */
export function unmetExpectations(
  expectations: readonly Expectation[],
  report: RunReport,
  walletGains: ReadonlyMap<string, number> = new Map(),
): string[] {
  return expectations.flatMap((expected, position) => {
    const unmet =
      expected.node === undefined
        ? unmetOfPayment(expected, report)
        : unmetOfNode(expected.node, expected, report, walletGains.get(expected.node));
    return [...unmet].map((text) => `Expectation ${position + 1} is not met: ${text}.`);
  });
}
