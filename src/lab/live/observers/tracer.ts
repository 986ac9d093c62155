// The picture of a payment. It is put together from what the lab's own nodes send, so the protocol
// tells nobody more than it did.
import type { Hex } from "../../../base/bytes.js";
import { floorToSat, type Msat } from "../../../bitcoin/amount.js";
import { idOfUuid, uuidOf } from "../../../commands/views/ids.js";
import type { Route } from "../../../core/records/memory/route.js";
import type { HistoryRow } from "../../../core/records/schemas/history.js";
import type { PaymentFailure } from "../../../core/records/schemas/payment-failure.js";
import { entranceTaken } from "../../../core/routing/blinded/target.js";
import { reasonFields } from "../../../explanations/explain.js";
import type { Message } from "../../../wire/messages/messages.js";
import type { PaymentEntry, WayToPay } from "../../network-file/network.js";
import { paymentReport, type Answer } from "../../report/report.js";
import { Traffic, type Move, type PaymentTraffic, type Sought } from "../../report/traffic.js";
import type { PaymentReport, PaymentTrace, TraceStep } from "../../shapes.js";
import { isTraffic } from "../faults/traffic.js";
import type { LabNode } from "../lab-node.js";
import { Deliveries } from "./deliveries.js";
import { whatEachLearned } from "./learned.js";
import { OUTSIDER } from "./names.js";
import { sentenceFor, summaryOf } from "./narration.js";
import { OfferTalk } from "./offer-talk.js";
import { Outages } from "./outages.js";
import { StepBalances } from "./step-balances.js";

const TRACES_KEPT = 50;
/** Beyond this size, the messages of payments that never ended are forgotten. */
const TRAFFIC_SIZE_MAX = 100_000;

interface TracedPayment extends PaymentEntry, Answer, Sought {
  readonly id: string;
  readonly feeMsat: Msat;
}

/** The id as the payer's state has it. */
const keyOf = ({ id = "" }: { id?: string }): Hex => idOfUuid(id) ?? id;

function wayOf({ method = "request", trampolineKey }: Sought & { trampolineKey?: Hex }): WayToPay {
  if (trampolineKey) return "trampoline";
  return method === "bolt11" ? "invoice" : method === "bolt12" ? "offer" : method;
}

export class Tracer {
  /** The latest few, oldest first, by the payment's id. */
  readonly traces = new Map<string, PaymentTrace>();
  /** A report of every payment, for a network file's `expect`. */
  readonly reports: PaymentReport[] = [];
  readonly outages = new Outages();
  /** Numbers the receipts of the payments that the lab itself makes. */
  receiptCount = 0;
  private traffic = new Traffic();
  private balances = new StepBalances();
  private deliveries = new Deliveries();
  /** By hash, and then by try: the routes that the payer of an onion has worked out. */
  private readonly plans = new Map<Hex | undefined, Map<number, Route>>();
  /** By a payment's id or hash: the moves that `traffic` does not follow. */
  private readonly asides = new Map<Hex | undefined, Move[]>();
  private readonly talk = new OfferTalk((key) => this.nodeWithKey(key));

  constructor(
    private readonly publish: (trace: PaymentTrace) => void,
    private readonly nodeWithKey: (key: Hex | undefined) => LabNode | undefined,
    private readonly nodeWithOffer: (offerId: Hex) => LabNode | undefined,
  ) {}

  onSend(node: LabNode, message: Message, connectionId: string, peerKey: Hex | undefined): void {
    const known = this.nodeWithKey(peerKey);
    const peer = known ?? { name: OUTSIDER };
    const said = this.talk.onSend(node, known, message);
    const move = said
      ? this.setAside(said.paymentId, { ...said, from: node.name, to: peer.name })
      : this.traffic.onSend(node, peer, message, connectionId);
    if (move?.kind === "lock" && move.isOwnOnion) this.noteTrampolinePlan(node, move);
    if (move) this.outages.onMove(move);
    if (move) this.balances.onMove(node, move);
    if (move && "config" in peer) this.deliveries.onSend(message, move);
    if (move?.kind === "lock" && move.isOnion) this.notePlans(node, move.hash!);
  }

  onReceive(node: LabNode, bytes: Uint8Array): void {
    this.deliveries.onReceive(node.name, bytes);
  }

  onDisconnect(node: LabNode, peerKey: Hex): void {
    this.deliveries.onDisconnect(node.name, this.nameOf(peerKey));
  }

  /**
   * Traces start from the payer's history, so a payment is traced however it was made, also at a
   * node's own prompt.
   */
  onRow({ name: from }: LabNode, row: HistoryRow): void {
    if (row.kind !== "payment" || row.data.direction !== "sent") return;
    const { id, payeeKey, amountMsat, reason, ...ending } = row.data;
    if (isTraffic(ending.receipt)) return this.forget(ending);
    // An offer's key need not be its node's.
    const to =
      (ending.purchase && this.nodeWithOffer(ending.purchase.offerId)?.name) ??
      this.nameOf(payeeKey);
    this.record({
      ...ending,
      ...reasonFields(reason && this.named(reason)),
      id: uuidOf(id),
      from,
      to,
      amountSat: floorToSat(amountMsat),
      by: wayOf(ending),
    });
  }

  record(payment: TracedPayment): PaymentTrace {
    const traffic = this.trafficOf(payment);
    const nameOf = (key: Hex | undefined): string => this.nameOf(key);
    const report = paymentReport(payment, payment, traffic);
    const routeIds = [...new Set(traffic.moves.map(({ routeId }) => routeId))];
    const balances = this.balances.of(traffic.moves);
    const steps = traffic.moves.map((move, position): TraceStep => {
      const { kind, half, from, to, channelId, isBlinded } = move;
      const route = routeIds.indexOf(move.routeId) + 1;
      return {
        kind,
        half,
        from,
        to,
        route,
        channelId,
        isBlinded,
        amountMsat: move.amountMsat?.toString(),
        ...balances[position],
        text: sentenceFor(move, payment, traffic.moves, nameOf),
      };
    });
    const number = this.traces.get(payment.id)?.number ?? this.reports.length + 1;
    const routes = [...(this.plans.get(payment.hash)?.values() ?? [])];
    const offer = this.talk.offerOf(keyOf(payment));
    const delivered = { ...traffic, moves: this.deliveries.withoutLost(traffic.moves) };
    const learned = whatEachLearned(payment, delivered, { routes, offer }, nameOf);
    const outages = this.outages.of(traffic.moves);
    const trace = { ...report, number, steps, outages, summary: summaryOf(report), learned };
    this.reports[number - 1] = report;
    this.traces.set(payment.id, trace);

    const ended = [...this.traces].filter(([, { status }]) => status !== "pending");
    for (const [id] of ended.slice(0, -TRACES_KEPT)) this.traces.delete(id);
    if (payment.status !== "pending") this.forget(payment, traffic.moves);
    this.publish(trace);
    return trace;
  }

  private trafficOf(payment: TracedPayment): PaymentTraffic {
    const traffic = this.traffic.of(payment);
    const asides = [keyOf(payment), payment.hash].flatMap((key) => this.asides.get(key) ?? []);
    return { ...traffic, moves: this.outages.inOrder([...traffic.moves, ...asides]) };
  }

  private setAside(key: Hex | undefined, move: Move): Move {
    this.asides.set(key, [...(this.asides.get(key) ?? []), move]);
    return move;
  }

  private forget(payment: Sought & { id?: string }, moves = this.traffic.of(payment).moves): void {
    this.talk.forget(keyOf(payment));
    for (const key of [keyOf(payment), payment.hash]) this.asides.delete(key);
    this.traffic.forget(payment);
    this.plans.delete(payment.hash);
    this.balances.forget(moves);
    this.deliveries.forget(moves);
    if (this.traffic.size <= TRAFFIC_SIZE_MAX) return;
    this.traffic = new Traffic();
    this.asides.clear();
    this.balances = new StepBalances();
    this.deliveries = new Deliveries();
  }

  /** A payer knows a forwarder's name only from gossip, and the lab knows it in any case. */
  private named(reason: PaymentFailure): PaymentFailure {
    const alias = "node" in reason && this.nodeWithKey(reason.node)?.name;
    return alias ? { ...reason, alias } : reason;
  }

  private nameOf(key: Hex | undefined): string {
    return this.nodeWithKey(key)?.name ?? OUTSIDER;
  }

  private notePlans({ state }: LabNode, hash: Hex): void {
    const sending = state.onionPayments.all().find((each) => each.hash === hash);
    if (!sending) return;
    const plans = this.plans.get(hash) ?? new Map<number, Route>();
    for (const { number, route } of sending.parts) {
      const [first, ...others] = route;
      const key = entranceTaken(sending.target, route)?.firstPeer ?? first.key;
      plans.set(number, [{ ...first, key }, ...others]);
    }
    this.plans.set(hash, plans);
  }

  /** Its search sends no message, so the route is read from its memory as the first lock leaves. */
  private noteTrampolinePlan({ name, state }: LabNode, { hash, routeId, opened }: Move): void {
    const part = state.trampolineRelays
      .all()
      .flatMap(({ parts }) => parts)
      .find(({ secrets }) => secrets[0] === opened?.secret);
    if (!part) return;
    const move = { kind: "plan", from: name, to: name, routeId, plan: part.route } as const;
    this.outages.onMove(this.setAside(hash, move));
  }
}
