// Paying, and looking at how it went.
import { UserError } from "../../base/errors.js";
import { ok } from "../../base/result.js";
import { printable, quoted } from "../../base/text.js";
import type { Sat } from "../../bitcoin/amount.js";
import { parseCount } from "../../commands/parameters.js";
import { formatExact } from "../../commands/views/amounts.js";
import { LabNode } from "../live/lab-node.js";
import { giveMeetingPoints, payInLab, trampolineOf } from "../live/payments.js";
import { WAYS_TO_PAY, type WayToPay } from "../network-file/network.js";
import type { PaymentTrace } from "../shapes.js";
import { sideBySide } from "./side-by-side.js";
import { amountParameter, nodeArgument, type LabCommand } from "./parameters.js";

interface Order {
  readonly from: LabNode;
  readonly to: LabNode;
  readonly amount: Sat;
  readonly link?: string;
  readonly inLink?: string;
  readonly maxFee?: Sat;
  readonly invoice?: boolean;
  readonly keysend?: boolean;
  readonly offer?: boolean;
  readonly trampoline?: boolean;
}

function wayToPay(order: Order): WayToPay {
  const { inLink } = order;
  const [way, other] = WAYS_TO_PAY.filter((each) => each !== "request" && order[each]);
  if (other)
    throw new UserError(
      `A payment goes one way. Nothing was paid. Give --${way} or --${other}, not both.`,
    );
  if (!way) return "request";
  if (inLink !== undefined)
    throw new UserError(
      "The payer chooses an onion's whole route, so the payee cannot choose its link. Nothing was paid. Leave out --in-link.",
    );
  return way;
}

function describeRoutes({ routes }: PaymentTrace): string[] {
  return routes.map(({ nodes, amountMsat }) =>
    printable(`  ${nodes.join(" > ")}${routes.length > 1 ? `: ${formatExact(amountMsat)}` : ""}`),
  );
}

export const pay: LabCommand<Order, PaymentTrace> = {
  name: "pay",
  summary: 'Have one node pay another; "alice pay bob 5000" does the same',
  help: [
    "The payee makes a request, and the payer pays it. A payee without a meeting point is given one.",
    "With --invoice or --keysend the payer works out the route itself, and sends an onion along it. " +
      "Between its own channel and the payee's, that needs Lightning channels.",
    "With --offer the payee makes an offer, or keeps the one that it has, and the payer first asks " +
      "for an invoice by onion message. With --trampoline a peer of the payer finds the route: the " +
      "one nearest to the payee, unless you name its --link.",
  ],
  examples: [
    "pay alice carol 5000",
    "pay alice carol 5000 --invoice",
    "pay alice carol 5000 --offer",
    "pay alice carol 5000 --trampoline --link bob",
    "alice pay alice 20k --link bob --in-link carol",
  ],
  parameters: [
    nodeArgument("from", "The payer.", "Choose the payer (leave empty to abort)"),
    nodeArgument("to", "The payee.", "Choose the payee (leave empty to abort)"),
    amountParameter("amount", "What the payee gets.", {
      isRequired: true,
      question: "Amount (Satoshi)",
    }),
    { name: "invoice", isOption: true, help: "Pay a Lightning invoice, by onion." },
    { name: "keysend", isOption: true, help: "Pay the payee's key, by onion, without asking it." },
    { name: "offer", isOption: true, help: "Pay the payee's offer, over a blinded path." },
    { name: "trampoline", isOption: true, help: "Pay an invoice, and let a peer find the route." },
    { name: "link", placeholder: "LINK", isOption: true, help: "The payer's link to leave by." },
    { name: "inLink", placeholder: "LINK", isOption: true, help: "The payee's link to arrive by." },
    amountParameter("maxFee", "The most to pay in fees.", { isOption: true }),
    { name: "yes", isOption: true, help: "Does nothing: the lab does not ask." },
  ],
  async run(lab, order) {
    const { from: payer, to: payee, amount: amountSat, link, inLink, maxFee } = order;
    const by = wayToPay(order);
    for (const end of [payer, payee]) end.checkIsRunning();
    if (by === "trampoline" && !trampolineOf(lab, { payer, payee, amountSat, link }))
      throw new UserError(
        `A trampoline is a peer of the payer, with a channel, and is not the payee. ${quoted(payer.name)} has none${link ? " on that link" : ""}. Nothing was paid. Pay another way.`,
      );
    if (by === "request") await giveMeetingPoints(lab, [payee]);
    return payInLab(lab, { payer, payee, amountSat, by, link, inLink, maxFee });
  },
  present(trace) {
    const summary = printable(trace.summary);
    if (trace.status === "committed")
      return {
        lines: [summary, ...describeRoutes(trace)],
        hints: ["trace tells how it went, step by step, and learned what each node found out."],
      };
    return { lines: [], error: summary, isPending: trace.status === "pending" };
  },
};

export const trace: LabCommand<{ number?: number }, PaymentTrace> = {
  name: "trace",
  summary: "Tell a payment's story, step by step",
  help: ["The lab keeps the last 50, also those made at a node's own prompt."],
  examples: ["trace", "trace 2"],
  parameters: [
    {
      name: "number",
      type: "count",
      placeholder: "NUMBER",
      help: "Which payment, by its number or a lesson's name for it; the last unless you say.",
      parse(text, { lesson }) {
        const named = lesson?.paymentNamed(text.trim());
        return named ? ok(named) : parseCount(text, "a payment's number", 1, 999_999_999);
      },
    },
  ],
  run({ tracer }, { number = tracer.reports.length }) {
    const found = [...tracer.traces.values()].find((each) => each.number === number);
    if (found) return Promise.resolve(found);
    throw new UserError(
      number === 0
        ? "Nothing has been paid yet. See help pay."
        : `The lab has no payment ${number}. The last is ${tracer.reports.length}.`,
    );
  },
  present: ({ steps, summary }) => ({
    lines: [
      ...steps.map(({ text }, position) => `${`${position + 1}`.padStart(3)}. ${text}`),
      summary,
    ].map(printable),
  }),
};

type Findings = Pick<PaymentTrace, "number" | "summary" | "learned">;

export const learned: LabCommand<
  { number?: number; other?: number },
  Findings & { other?: Findings }
> = {
  name: "learned",
  summary: "Tell what each node learned from a payment",
  help: [
    "From the messages that were sent to each node, and what its own key can decrypt of them. " +
      "A node may guess more, from amounts, expiries and timing.",
  ],
  examples: ["learned", "learned 2", "learned 1 2"],
  parameters: [
    ...trace.parameters,
    {
      ...trace.parameters[0]!,
      name: "other",
      placeholder: "OTHER",
      help: "A second payment, to set beside it.",
    },
  ],
  async run(lab, input, dialogue) {
    const of = async (which?: number): Promise<Findings> => {
      const { number, summary, learned } = await trace.run(lab, { number: which }, dialogue);
      return { number, summary, learned };
    };
    return {
      ...(await of(input.number)),
      other: input.other === undefined ? undefined : await of(input.other),
    };
  },
  present: ({ summary, learned, other }, { columns }) => ({
    lines: other
      ? sideBySide([{ summary, learned }, other], columns)
      : [
          summary,
          ...learned.flatMap(({ node, role, facts }) => [
            `${node} (${role})`,
            ...facts.map((fact) => `  ${fact}`),
          ]),
        ].map(printable),
  }),
};
