// The picture of a payment. It is put together from what the lab's own nodes send, so the protocol
// tells nobody more than it did.
import type { Hex } from "../../base/bytes.js";
import { plural } from "../../base/text.js";
import {
  floorToSat,
  formatMsat,
  formatSat,
  sat,
  ZERO_MSAT,
  type Msat,
} from "../../bitcoin/amount.js";
import { formatExact } from "../../commands/views/amounts.js";
import { uuidOf } from "../../commands/views/ids.js";
import { isPaymentRow, type HistoryRow } from "../../core/history-row.js";
import type { SentPart } from "../../core/onions/sending.js";
import type { Message } from "../../wire/messages/messages.js";
import type { PaymentEntry, WayToPay } from "../network-file/network.js";
import type { Answer } from "../sim/make-payment.js";
import { paymentReport, type PaymentReport } from "../sim/report.js";
import { Traffic, type Move, type Sought } from "../traffic.js";
import { LabNode } from "./lab-node.js";
import { whatEachLearned, type Learned } from "./learned.js";
import { StepBalances, type Balances } from "./step-balances.js";

const TRACES_KEPT = 50;
/** Beyond this, what payments that never ended have left is forgotten. */
const TRAFFIC_SIZE_MAX = 100_000;
/** Stands for a node that has linked in from outside. */
const OUTSIDER = "a node outside the lab";

interface TraceStep {
  readonly kind: Move["kind"];
  readonly half?: Move["half"];
  readonly from: string;
  readonly to: string;
  /** Counts from 1, over every route that was tried. */
  readonly route: number;
  readonly channelId?: Hex;
  readonly amountMsat?: string;
  /** The channel, around a step that changes it. */
  readonly before?: Balances;
  readonly after?: Balances;
  /** One plain sentence. */
  readonly text: string;
}

export interface PaymentTrace extends PaymentReport {
  /** Counts from 1. */
  readonly number: number;
  readonly steps: readonly TraceStep[];
  /** The ending, with the hops and the fee. */
  readonly summary: string;
  /** The payer first, and then in the order in which the payment reached them. */
  readonly learned: readonly Learned[];
}

interface TracedPayment extends PaymentEntry, Answer, Sought {
  readonly id: string;
  readonly feeMsat: Msat;
}

function sentenceFor(move: Move, { from: payer, to: payee }: PaymentEntry): string {
  const { from, to, half, meetingPoint } = move;
  const amount = formatMsat(move.amountMsat ?? ZERO_MSAT);
  const owner = half === "payee" ? payee : payer;
  switch (move.kind) {
    case "seek":
      if (from !== owner) return `${from} passes the ${half}'s search on to ${to}.`;
      return `${from}, the ${half}, asks ${to} for a way to the meeting point ${meetingPoint}, for ${amount}.`;
    case "back":
      return `${from} has no way on, so the ${half}'s search backs up to ${to}.`;
    case "arrived":
      return `${from} tells ${to} that the payee's search has arrived.`;
    case "joined":
      return `${from} tells ${to} that the two searches have met.`;
    case "release":
      return `${from} tells ${to} that what was reserved there is not needed.`;
    case "lock":
      if (move.isOnion)
        return `${from} locks ${amount} for ${to}, with ${from === payer ? "an onion that holds the route" : "the rest of the onion"}.`;
      return `${from} locks ${amount} for ${to}, who can take it only with the preimage.`;
    case "preimage":
      return from === payee
        ? `${from} reveals the preimage to ${to}, and takes the ${amount}.`
        : `${from} shows the preimage to ${to}, and takes the ${amount}.`;
    case "unlock":
      return `${from} gives the lock of ${amount} back to ${to}.`;
  }
}

function wayOf({ onion }: Sought): WayToPay {
  if (!onion) return "request";
  return onion.invoice ? "invoice" : "keysend";
}

function summaryOf({
  from,
  to,
  amount,
  by,
  status,
  reason,
  hops,
  parts,
  feeMsat,
}: PaymentReport): string {
  const what = `${formatSat(sat(BigInt(amount)))}`;
  if (status !== "committed")
    return `The payment of ${what} from ${from} to ${to} is ${status}. ${reason ?? ""}`.trim();
  const way = by === "request" ? "" : ` by ${by}`;
  const how =
    parts > 1 ? `in ${parts} parts of up to ${plural(hops, "hop")}` : `over ${plural(hops, "hop")}`;
  return `${from} paid ${to} ${what}${way} ${how}, ${feeMsat === "0" ? "with no fee" : `with a fee of ${formatExact(feeMsat)}`}.`;
}

export class Tracer {
  /** The latest few, oldest first, by the payment's id. */
  readonly traces = new Map<string, PaymentTrace>();
  /** Of every payment, for `expect`. */
  readonly reports: PaymentReport[] = [];
  private traffic = new Traffic();
  private balances = new StepBalances();
  /** By hash, and then by try: the routes that the payer of an onion has worked out. */
  private readonly plans = new Map<Hex | undefined, Map<number, SentPart>>();

  constructor(
    private readonly publish: (trace: PaymentTrace) => void,
    private readonly nodeWithKey: (key: Hex | undefined) => LabNode | undefined,
  ) {}

  onSend(node: LabNode, message: Message, connectionId: string, peerKey: Hex | undefined): void {
    const peer = this.nodeWithKey(peerKey) ?? { name: OUTSIDER };
    const move = this.traffic.onSend(node, peer, message, connectionId);
    if (move) this.balances.onMove(node, move);
    if (move?.kind === "lock" && move.isOnion) this.notePlans(node, move.hash!);
  }

  /** So a payment is traced however it was started, also at a node's own prompt. */
  onRow({ name: from }: LabNode, row: HistoryRow): void {
    if (!isPaymentRow(row) || row.data.direction !== "sent") return;
    const { id, payeeKey, amountMsat, ...ending } = row.data;
    const to = this.nameOf(payeeKey);
    this.record({
      ...ending,
      id: uuidOf(id),
      from,
      to,
      amountSat: floorToSat(amountMsat),
      by: wayOf(ending),
    });
  }

  record(payment: TracedPayment): PaymentTrace {
    const traffic = this.traffic.of(payment);
    const report = paymentReport(payment, payment, traffic, undefined);
    const routeIds = [...new Set(traffic.moves.map(({ routeId }) => routeId))];
    const balances = this.balances.of(traffic.moves);
    const steps = traffic.moves.map((move, position): TraceStep => {
      const { kind, half, from, to, channelId } = move;
      const route = routeIds.indexOf(move.routeId) + 1;
      return {
        kind,
        half,
        from,
        to,
        route,
        channelId,
        amountMsat: move.amountMsat?.toString(),
        ...balances[position],
        text: sentenceFor(move, payment),
      };
    });
    const number = this.traces.get(payment.id)?.number ?? this.reports.length + 1;
    const routes = [...(this.plans.get(payment.hash)?.values() ?? [])].map(({ route }) => route);
    const learned = whatEachLearned(payment, traffic, routes, (key) => this.nameOf(key));
    const trace = { ...report, number, steps, summary: summaryOf(report), learned };
    this.reports[number - 1] = report;
    this.traces.set(payment.id, trace);

    const ended = [...this.traces].filter(([, { status }]) => status !== "pending");
    for (const [id] of ended.slice(0, -TRACES_KEPT)) this.traces.delete(id);
    if (payment.status !== "pending") {
      this.traffic.forget(payment);
      this.plans.delete(payment.hash);
      this.balances.forget(traffic.moves);
    }
    if (this.traffic.size > TRAFFIC_SIZE_MAX)
      [this.traffic, this.balances] = [new Traffic(), new StepBalances()];
    this.publish(trace);
    return trace;
  }

  private nameOf(key: Hex | undefined): string {
    return this.nodeWithKey(key)?.name ?? OUTSIDER;
  }

  private notePlans({ state }: LabNode, hash: Hex): void {
    const sending = state.sendings.all().find((each) => each.hash === hash);
    if (!sending) return;
    const plans = this.plans.get(hash) ?? new Map<number, SentPart>();
    for (const part of sending.parts) plans.set(part.number, part);
    this.plans.set(hash, plans);
  }
}
