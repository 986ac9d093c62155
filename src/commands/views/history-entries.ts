// A row of history as `history` shows it.
import { printable, quoted } from "../../base/text.js";
import { isoTime } from "../../base/times.js";
import { toMsat, ZERO_MSAT } from "../../bitcoin/amount.js";
import { changeMsatOf, linkChangesOf } from "../../core/api/queries/payments.js";
import type {
  AdjustmentReason,
  ChainFee,
  ClosedIouChannel,
  ClosedLightningChannel,
  CloseKind,
  HistoryRow,
} from "../../core/api/types.js";
import { describeLightningClose, describePayout } from "../../explanations/closes.js";
import { reasonFields } from "../../explanations/explain.js";
import type { HistoryReader } from "../../node/ports/store.js";
import { netOfReturns, type NetPayment } from "../payments/returned-parts.js";
import { amountFields, formatExact, signedFields, type AmountFields } from "./amounts.js";
import { closeFields, type CloseFields } from "./lightning-view.js";
import {
  describeAdjustment,
  describeChainFee,
  describeDeposit,
  describeForward,
  describeForwardSum,
  describeWalletPayment,
} from "./movements.js";
import {
  describePurchase,
  purchaseFields,
  shortfallFields,
  type PurchaseFields,
} from "./payment-status.js";

type Facts = { readonly time: string; readonly link: string | null } & (
  | (AmountFields<"amount" | "fee"> &
      Partial<AmountFields<"asked" | "returned">> &
      PurchaseFields & {
        readonly type: "sent" | "received";
        readonly status: "committed" | "cancelled";
        readonly receipt: string;
        readonly hash: string | null;
        readonly token: string | null;
        /** The key of the node that we paid. */
        readonly payee?: string;
        /** The key of the peer that found the route. */
        readonly trampoline?: string;
        readonly reason?: string;
        /** Names the `reason`, for a program. */
        readonly code?: string;
        /** For a committed payment in several parts: what each carried, with its fee. */
        readonly parts?: readonly (AmountFields<"amount"> & { readonly link: string })[];
      })
  | (AmountFields<"amount" | "fee"> & {
      readonly type: "forwarded";
      /** The money came by `fromLink`, and left by `link`. A sum of many links names only one. */
      readonly fromLink: string | null;
      /** Null for a day's sum of forwards without a fee, whose `time` is that of the latest. */
      readonly hash: string | null;
      readonly count: number;
      /** This node found the routes. The amount includes what they cost. */
      readonly asTrampoline?: boolean;
      readonly summary: string;
    })
  | (AmountFields<"amount"> & {
      readonly type: "deposit";
      readonly channel: number;
      readonly channelType: "iou" | "lightning";
      readonly summary: string;
    })
  | (AmountFields<"debt" | "paid"> & {
      readonly type: "withdrawal";
      readonly channel: number;
      readonly withdrawTxID: string | null;
      readonly summary: string;
    })
  | (AmountFields<"fee"> & {
      readonly type: "chain-fee";
      readonly purpose: ChainFee["purpose"];
      readonly txid: string;
      readonly summary: string;
    })
  | (AmountFields<"amount" | "fee"> & {
      readonly type: "onchain";
      readonly address: string;
      readonly txid: string;
      readonly summary: string;
    })
  | { readonly type: "adjustment"; readonly reason: AdjustmentReason; readonly summary: string }
  | (AmountFields<"balance" | "paid"> &
      CloseFields & {
        readonly type: "withdrawal";
        readonly channel: number;
        readonly withdrawTxID: string;
        readonly closedBy: CloseKind;
        readonly summary: string;
      })
);

/** The changes of all entries add up to the change in the node's channels and wallet. */
export type Entry = Facts &
  AmountFields<"change"> & {
    /** What it did to our side of each link that it changed. */
    readonly linkChanges: readonly (AmountFields<"change"> & { readonly link: string })[];
  };

function lightningFacts({ timeMs, link, summary }: ClosedLightningChannel): Facts {
  return {
    time: isoTime(timeMs),
    type: "withdrawal",
    link,
    channel: summary.index,
    ...amountFields("balance", summary.balanceMsat),
    ...amountFields("paid", toMsat(summary.receivedSat)),
    withdrawTxID: summary.close.txid,
    closedBy: summary.close.kind,
    ...closeFields(summary),
    summary: describeLightningClose(summary),
  };
}

function iouFacts({ timeMs, link, summary }: ClosedIouChannel): Facts {
  return {
    time: isoTime(timeMs),
    type: "withdrawal",
    link,
    channel: summary.index,
    ...amountFields("debt", summary.debtMsat),
    ...amountFields("paid", summary.paidMsat),
    withdrawTxID: summary.txids[0] ?? null,
    summary: describePayout(summary),
  };
}

function paymentFacts(payment: NetPayment): Facts {
  const { timeMs, direction: type, status, amountMsat, feeMsat, receipt, reason } = payment;
  const { hash = null, preimage: token = null, link = null, legs = [] } = payment;
  const amounts = { ...amountFields("amount", amountMsat), ...amountFields("fee", feeMsat) };
  const isInParts =
    status === "committed" && legs.some((leg) => leg.amountMsat < amountMsat + feeMsat);
  const parts = legs.flatMap((leg) =>
    isInParts && leg.link ? { link: leg.link, ...amountFields("amount", leg.amountMsat) } : [],
  );
  const time = isoTime(timeMs);
  const facts = {
    time,
    type,
    status,
    ...amounts,
    ...shortfallFields(payment),
    ...purchaseFields(payment),
    receipt,
    link,
    hash,
    token,
    ...(type === "sent" && payment.payeeKey && { payee: payment.payeeKey }),
    ...(payment.trampolineKey && { trampoline: payment.trampolineKey }),
    ...reasonFields(reason),
  };
  return parts.length > 0 ? { ...facts, parts } : facts;
}

function factsOf(row: HistoryRow): Facts | undefined {
  if (row.kind === "payment") return paymentFacts(row.data);
  if (row.kind === "lightning-channel") return lightningFacts(row.data);
  if (row.kind === "iou-channel") return iouFacts(row.data);
  if (row.kind === "forward") {
    const { timeMs, amountMsat, feeMsat, hash, fromLink, toLink: link } = row.data;
    const amounts = { ...amountFields("amount", amountMsat), ...amountFields("fee", feeMsat) };
    const summary = describeForward(row.data);
    return {
      time: isoTime(timeMs),
      type: "forwarded",
      ...amounts,
      fromLink,
      link,
      hash,
      count: 1,
      ...(row.data.isTrampoline && { asTrampoline: true }),
      summary,
    };
  }
  if (row.kind === "forward-sum") {
    const { timeMs, amountMsat, count, fromLink = null, toLink: link = null } = row.data;
    const amounts = { ...amountFields("amount", amountMsat), ...amountFields("fee", ZERO_MSAT) };
    const facts = { fromLink, link, hash: null, count, summary: describeForwardSum(row.data) };
    return { time: isoTime(timeMs), type: "forwarded", ...amounts, ...facts };
  }
  if (row.kind === "opening") {
    const { timeMs, link, capacityMsat, index: channel, channelKind: channelType } = row.data;
    const facts = { link, channel, channelType, ...amountFields("amount", capacityMsat) };
    return { time: isoTime(timeMs), type: "deposit", ...facts, summary: describeDeposit(row.data) };
  }
  if (row.kind === "chain-fee") {
    const { timeMs, link, feeSat, purpose, txid } = row.data;
    const fee = amountFields("fee", toMsat(feeSat));
    const summary = describeChainFee(row.data);
    return { time: isoTime(timeMs), type: "chain-fee", link, ...fee, purpose, txid, summary };
  }
  if (row.kind === "wallet-payment") {
    const { timeMs, amountSat, feeSat, address, txid } = row.data;
    const amounts = {
      ...amountFields("amount", toMsat(amountSat)),
      ...amountFields("fee", toMsat(feeSat)),
    };
    const summary = describeWalletPayment(row.data);
    return {
      time: isoTime(timeMs),
      type: "onchain",
      link: null,
      ...amounts,
      address,
      txid,
      summary,
    };
  }
  if (row.kind !== "adjustment") return undefined;
  const { timeMs, link = null, reason } = row.data;
  const summary = describeAdjustment(row.data);
  return { time: isoTime(timeMs), type: "adjustment", link, reason, summary };
}

/** A peer's deposit changes no balance of ours. */
export function hasEntry({ kind, data }: HistoryRow): boolean {
  if (kind === "opening") return data.isOurDeposit;
  return !["revoked", "request", "hold", "deletion", "forgotten-payment"].includes(kind);
}

function linkChangesIn(row: HistoryRow): Entry["linkChanges"] {
  const byLink = new Map<string, bigint>();
  for (const { link, changeMsat } of linkChangesOf(row))
    byLink.set(link, (byLink.get(link) ?? 0n) + changeMsat);
  return [...byLink].flatMap(([link, changeMsat]) =>
    changeMsat === 0n ? [] : { link, ...signedFields("change", changeMsat) },
  );
}

/** A payment's `change` stays what was locked, since what came back has an entry of its own. */
export async function entryOf(history: HistoryReader, row: HistoryRow): Promise<Entry> {
  const facts =
    row.kind === "payment" ? paymentFacts(await netOfReturns(history, row.data)) : factsOf(row)!;
  return {
    ...facts,
    ...signedFields("change", changeMsatOf(row)),
    linkChanges: linkChangesIn(row),
  };
}

export function describeEntry(entry: Entry): string {
  const link = entry.link === null ? "" : ` link ${quoted(entry.link)}`;
  if (entry.type === "withdrawal")
    return `Closed channel ${entry.channel} of${link}. ${entry.summary}`;
  if ("summary" in entry) return entry.summary;
  const what =
    formatExact(entry.amountMsat) +
    (entry.receipt && ` for ${quoted(entry.receipt)}`) +
    describePurchase(entry);
  if (entry.status === "cancelled") {
    const verb = entry.type === "sent" ? "pay" : "receive";
    return `Did not ${verb} ${what}. ${printable(entry.reason ?? "")}`;
  }
  const fee = entry.feeMsat === "0" ? "" : `, with a fee of ${formatExact(entry.feeMsat)}`;
  const did = `${entry.type === "sent" ? "Paid" : "Received"} ${what}${entry.trampoline ? " by trampoline" : ""}`;
  const parts = entry.parts?.map(
    (part) => `${formatExact(part.amountMsat)} over link ${quoted(part.link)}`,
  );
  const back = entry.returnedMsat ? ` Another ${formatExact(entry.returnedMsat)} came back.` : "";
  return (parts ? `${did}${fee}: ${parts.join(", ")}.` : `${did} over${link}${fee}.`) + back;
}
