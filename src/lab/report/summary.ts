// The result of a run, for people.
import { mean, percentile } from "../../base/statistics.js";
import { sum } from "../../base/sum.js";
import { grouped, plural } from "../../base/text.js";
import { formatMsat, formatSat, msat, sat, sumMsat } from "../../bitcoin/amount.js";
import { formatExact } from "../../commands/views/amounts.js";
import { isByOnion } from "../network-file/network.js";
import type { PaymentReport, RunReport } from "../shapes.js";

/** Up to this many payments, or nodes, are shown one by one. */
const LISTED_MAX = 24;
const REASONS_LISTED_MAX = 8;

export const row = (label: string, text: string): string => `${label.padEnd(17)}${text}`;

function describePayment(payment: PaymentReport, index: number): string[] {
  const { from, to, amount, status, routes, feeMsat, routeMessages, reason } = payment;
  const facts = [
    status,
    isByOnion(payment) ? `by ${payment.by}` : plural(routeMessages, "search message"),
    ...(feeMsat === "0" ? [] : [`a fee of ${formatExact(feeMsat)}`]),
  ];
  const details = routes.map(({ nodes, amountMsat }) => {
    const size = routes.length > 1 ? `, ${formatExact(amountMsat)}` : "";
    return `${nodes.join(" > ")} (${plural(nodes.length - 1, "hop")}${size})`;
  });
  return [
    `${index + 1}. ${from} pays ${to} ${formatSat(sat(BigInt(amount)))}: ${facts.join(", ")}`,
    ...(reason ? [reason] : details).map((line) => `     ${line}`),
  ];
}

function describeFailures(payments: readonly PaymentReport[]): string[] {
  const groups = new Map<string, { count: number; example: string }>();
  for (const [index, { status, reason, code = "" }] of payments.entries()) {
    if (status === "committed") continue;
    const group = groups.get(code) ?? { count: 0, example: `like payment ${index + 1}: ${reason}` };
    groups.set(code, { ...group, count: group.count + 1 });
  }
  if (groups.size === 0) return [];
  const ranked = [...groups.values()].sort((a, b) => b.count - a.count);
  const others = sum(ranked.slice(REASONS_LISTED_MAX).map(({ count }) => count));
  const listed = [
    ...ranked.slice(0, REASONS_LISTED_MAX),
    ...(others > 0 ? [{ count: others, example: "for other reasons, which --json shows" }] : []),
  ];
  return [
    "Why payments failed",
    ...listed.map(({ count, example }) => `${grouped(count).padStart(7)} ${example}`),
  ];
}

function describeRoutes(made: readonly PaymentReport[]): string[] {
  // A payment to oneself has a shortest path of no hops, and so gives no ratio.
  const ratios = made.flatMap(({ hops, shortestHops }) =>
    shortestHops ? hops / shortestHops : [],
  );
  const hops = `${mean(made.map((each) => each.hops)).toFixed(1)} hops on average`;
  const stretch = ratios.length > 0 ? `, ${mean(ratios).toFixed(2)} times the shortest path` : "";
  const feesMsat = sumMsat(made.map(({ feeMsat }) => msat(BigInt(feeMsat))));
  return [row("Routes", hops + stretch), row("Fees", `${formatMsat(feesMsat)} in all`)];
}

function describeTotals(payments: readonly PaymentReport[]): string[] {
  if (payments.length === 0) return [row("Payments", 'none: list some under "payments"')];
  const made = payments.filter(({ status }) => status === "committed");
  const inParts = made.filter(({ parts }) => parts > 1).length;
  const messages = payments
    .filter((each) => !isByOnion(each))
    .map(({ routeMessages }) => routeMessages);
  return [
    row(
      "Payments",
      `${grouped(made.length)} of ${grouped(payments.length)} made` +
        `${inParts > 0 ? ` (${grouped(inParts)} in parts)` : ""}, ` +
        `${grouped(payments.length - made.length)} failed`,
    ),
    ...(messages.length === 0
      ? []
      : [
          row(
            "Search messages",
            `median ${grouped(percentile(messages, 50))}, ` +
              `90th percentile ${grouped(percentile(messages, 90))}, ` +
              `most ${grouped(percentile(messages, 100))}`,
          ),
        ]),
    ...(made.length > 0 ? describeRoutes(made) : []),
  ];
}

function describeBalances(balances: readonly [string, string][]): string[] {
  const width = Math.max(...balances.map(([name]) => name.length));
  const amounts = balances.map(([name, each]) => `  ${name.padEnd(width)}  ${formatExact(each)}`);
  return ["Balances", ...amounts];
}

export function summarizeRun(
  { payments, balancesMsat }: RunReport,
  howRun: string,
  lastRows: readonly string[],
): string {
  const balances = Object.entries(balancesMsat);
  const paragraphs = [
    payments.length <= LISTED_MAX ? payments.flatMap(describePayment) : describeFailures(payments),
    balances.length <= LISTED_MAX ? describeBalances(balances) : [],
    [
      row("Network", `${plural(balances.length, "node")}, ${howRun}`),
      ...describeTotals(payments),
      ...lastRows,
    ],
  ];
  return paragraphs
    .filter((lines) => lines.length > 0)
    .map((lines) => `${lines.join("\n")}\n`)
    .join("\n");
}
