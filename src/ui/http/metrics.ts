// No label holds a user's text, so the number of series is fixed.
import type * as Prometheus from "prom-client";
import { lazyPackage } from "../../base/lazy.js";
import { sumMsat } from "../../bitcoin/amount.js";
import { linkBalance } from "../../commands/views/balances.js";
import { stateOf, type ChannelState } from "../../commands/views/standing.js";
import { tipHeight } from "../../core/api/queries/node.js";
import type { ApiView } from "../../core/api/queries/view.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { Activity } from "../../node/news.js";

const { Counter, exponentialBuckets, Gauge, Histogram, Registry } =
  lazyPackage<typeof Prometheus>("#vendor/prom-client")();

const CHANNEL_STATES: readonly ChannelState[] = [
  "opening",
  "open",
  "suspended",
  "frozen",
  "closing",
  "closed",
];

export interface Metrics {
  readonly contentType: string;
  read(): Promise<string>;
  close(): void;
}

function declare(
  registry: Prometheus.Registry,
  name: string,
  help: string,
  ...labelNames: string[]
): { name: string; help: string; labelNames: string[]; registers: Prometheus.Registry[] } {
  return { name: `amikopay_${name}`, help, labelNames, registers: [registry] };
}

function activityMetrics(registry: Prometheus.Registry): (activity: Activity) => void {
  const counter = (name: string, help: string, ...labels: string[]): Prometheus.Counter =>
    new Counter(declare(registry, name, help, ...labels));
  const payments = counter("payments_total", "Payments that have ended.", "direction", "result");
  const paid = counter("payments_msat_total", "Committed payments, without fees.", "direction");
  const feesPaid = counter("fees_paid_msat_total", "Routing fees that this node has paid.");
  const forwards = counter("forwards_total", "Payments, or parts, that were passed on.");
  const forwarded = counter("forwards_msat_total", "The amount that was passed on.");
  const feesEarned = counter("fees_earned_msat_total", "Routing fees that this node has earned.");
  const chainFees = counter("chain_fees_sat_total", "Fees of confirmed channel transactions.");
  const latency = new Histogram({
    ...declare(registry, "payment_seconds", "From offer to end.", "direction", "result"),
    buckets: [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 600],
  });
  const syncs = new Histogram({
    ...declare(registry, "sync_seconds", "The time to put one batch of changes on disk."),
    buckets: exponentialBuckets(0.00025, 2, 14),
  });
  // A series that appears only with its first payment would hide that payment from rate().
  for (const direction of ["sent", "received"]) {
    paid.inc({ direction }, 0);
    for (const result of ["committed", "cancelled"]) {
      payments.inc({ direction, result }, 0);
      latency.zero({ direction, result });
    }
  }

  return (activity) => {
    if (activity.kind === "synced") {
      syncs.observe(activity.durationMs / 1_000);
    } else if (activity.kind === "forwarded") {
      forwards.inc();
      forwarded.inc(Number(activity.amountMsat));
      feesEarned.inc(Number(activity.feeMsat));
    } else if (activity.kind === "row" && activity.row.kind === "chain-fee") {
      chainFees.inc(Number(activity.row.data.feeSat));
    } else if (activity.kind === "row" && activity.row.kind === "payment") {
      const { direction, status: result, amountMsat, feeMsat, ...times } = activity.row.data;
      payments.inc({ direction, result });
      latency.observe({ direction, result }, Math.max(0, times.timeMs - times.startedAtMs) / 1_000);
      if (result !== "committed") return;
      paid.inc({ direction }, Number(amountMsat));
      if (direction === "sent") feesPaid.inc(Number(feeMsat));
    }
  };
}

function stateMetrics(registry: Prometheus.Registry): (view: ApiView) => void {
  const gauge = (name: string, help: string, ...labels: string[]): Prometheus.Gauge =>
    new Gauge(declare(registry, name, help, ...labels));
  const channels = gauge("channels", "Channels that the node still keeps.", "type", "state");
  const links = gauge("links", "Links.", "connected");
  const balance = gauge("balance_msat", "Money in channels, as getbalance shows it.", "kind");
  const pending = gauge("payments_pending", "This node's own payments that are under way.");
  const requests = gauge("requests_open", "Requests that can still be paid.");
  const height = gauge("block_height", "The highest block that the node has heard of.");

  return (view) => {
    const { state } = view;
    for (const type of ["iou", "lightning"]) {
      for (const each of CHANNEL_STATES) channels.set({ type, state: each }, 0);
    }
    for (const each of state.channels.all()) {
      channels.inc({ type: each.kind, state: stateOf(state, each) });
    }
    const connected = state.linkStatuses.all().filter((each) => each.connectionId).length;
    links.set({ connected: "true" }, connected);
    links.set({ connected: "false" }, state.links.size - connected);
    const balances = state.links.all().map((link) => linkBalance(view, link));
    for (const kind of ["spendable", "receivable", "pending"] as const) {
      balance.set({ kind }, Number(sumMsat(balances.map((each) => each[`${kind}Msat`]))));
    }
    pending.set(state.payments.size);
    requests.set(state.requests.size);
    height.set(tipHeight(state));
  };
}

export function startMetrics(node: AmikoNode): Metrics {
  const registry = new Registry();
  const measure = stateMetrics(registry);
  return {
    contentType: registry.contentType,
    close: node.onActivity(activityMetrics(registry)),
    async read() {
      await node.read(measure);
      return registry.metrics();
    },
  };
}
