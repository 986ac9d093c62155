import { quoted } from "../../base/text.js";
import type { Expectation } from "./network.js";

interface Findings {
  readonly payments: readonly {
    readonly status: string;
    readonly hops: number;
    readonly parts: number;
  }[];
  readonly balances: ReadonlyMap<string, number>;
  readonly gains: ReadonlyMap<string, number>;
}

const satoshi = (amount: number | bigint): string => `${amount.toLocaleString("en-US")} satoshi`;

function* unmetOfNode(
  name: string,
  expected: Expectation,
  { balances, gains }: Findings,
): Generator<string> {
  const { balanceSat, gainAtLeastSat, gainAtMostSat } = expected;
  const [balance, gain = 0] = [balances.get(name), gains.get(name)];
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

function* unmetOfPayment(expected: Expectation, { payments }: Findings): Generator<string> {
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
  findings: Findings,
): string[] {
  return expectations.flatMap((expected, position) => {
    const unmet =
      expected.node === undefined
        ? unmetOfPayment(expected, findings)
        : unmetOfNode(expected.node, expected, findings);
    return [...unmet].map((text) => `Expectation ${position + 1} is not met: ${text}.`);
  });
}
