// The records and orders that commands read and pass on.
export type { Force } from "../channels/lightning/close/shutdown.js";
export type { Config, PublicConfig } from "../kernel/config.js";
export type { WatchedOutput } from "../kernel/effects.js";
export type { FetchedBlock } from "../kernel/events.js";
export type { StateView } from "../kernel/state.js";
export type { InvoiceWish } from "../payments/incoming/invoice.js";
export type { Channel } from "../records/channel-records.js";
export type { Direction } from "../records/history/row.js";
export type { FeeRates } from "../records/memory/chain-view.js";
export type { OrderRefusal } from "../records/memory/failure.js";
export type { GraphView, NodeInfo } from "../records/memory/graph.js";
export type { OnionOrder, RouteLimits, Target } from "../records/memory/onion-payment.js";
export type { Quote } from "../records/memory/payer.js";
export type { Leg, Reservation } from "../records/memory/reservation.js";
export type { Route, RouteHop } from "../records/memory/route.js";
export type {
  CloseKind,
  IouSummary,
  LightningSummary,
} from "../records/schemas/channel-summary.js";
export type { Side } from "../records/schemas/fields.js";
export type {
  Adjustment,
  AdjustmentReason,
  ChainFee,
  ClosedIouChannel,
  ClosedLightningChannel,
  EndedRequest,
  FinishedPayment,
  Forward,
  HistoryRow,
  WalletPayment,
} from "../records/schemas/history.js";
export type { IouChannel } from "../records/schemas/iou-channel.js";
export type { Htlc } from "../records/schemas/ledger.js";
export type { LightningChannel } from "../records/schemas/lightning-channel.js";
export type { Link, Policy } from "../records/schemas/link.js";
export type { UnsureSend, Webhook } from "../records/schemas/node.js";
export type { Payment, Request } from "../records/schemas/payment.js";
