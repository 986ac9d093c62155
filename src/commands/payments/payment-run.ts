// What all ways to pay share: never paying twice, waiting for the end, and telling it.
import type { Hex } from "../../base/bytes.js";
import type { Result } from "../../base/result.js";
import { plural, printable } from "../../base/text.js";
import { isoTime } from "../../base/times.js";
import { formatMsat, msat, type Msat } from "../../bitcoin/amount.js";
import type { Actions } from "../../core/api/actions/actions.js";
import { isStillConnecting } from "../../core/api/queries/channels.js";
import { memoryGapOf } from "../../core/api/queries/node.js";
import type { OrderRefusal, Payment, Quote, StateView } from "../../core/api/types.js";
import { reasonFields, valueOrExplain } from "../../explanations/explain.js";
import { describeGap } from "../../explanations/old-state.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { Dialogue, Presentation } from "../command.js";
import { readNewBlocks } from "../new-blocks.js";
import { formatExact } from "../views/amounts.js";
import { finishedStatus, pendingStatus, type PaymentStatus } from "../views/payment-status.js";
import { findPayment } from "./find-payment.js";
import {
  checkIsRetry,
  followTwin,
  liveTwin,
  paidTwin,
  type Earlier,
  type Purpose,
} from "./repeats.js";

const LINKS_WAIT_MS = 3_000;

export const DO_YOU_WANT_TO_PAY = "Do you want to pay (y/n)?";

export type Paid = Omit<PaymentStatus, "status" | "url" | "expiresAt"> & {
  readonly status: "committed" | "cancelled" | "pending";
  /** This is an earlier payment with the same external id. Nothing more was paid. */
  readonly isRepeat?: boolean;
  /** Its external id is new to this node, which may have forgotten payments of this time. */
  readonly memoryGap?: { readonly from?: string; readonly to: string };
};

/** One way to make one payment. */
export interface PaymentPlan extends Purpose {
  readonly noWait?: boolean;
  /** Gives the payment's id. */
  begin(actions: Actions): Result<Hex, OrderRefusal>;
  /** Up to the user's answer. Resolves with the payment, unless that has ended already. */
  start(id: Hex): Promise<Payment | undefined>;
}

/** A script may pay in the first moments after a start, or just after a block. */
export async function getReadyToPay(
  node: AmikoNode,
  isShort: (state: StateView) => boolean,
): Promise<void> {
  await node.early.until(
    (state) => !isShort(state) || !isStillConnecting(state) || undefined,
    LINKS_WAIT_MS,
  );
  // A Lightning lock's expiry counts from our tip. If that is stale, the peer refuses the lock.
  await readNewBlocks(node);
}

const bareAmount = (amountMsat: Msat): string => formatMsat(amountMsat).replace(/,| satoshi/g, "");

export function describeQuote({
  receipt,
  amountMsat,
}: Pick<Quote, "receipt" | "amountMsat">): string[] {
  return [`Receipt:  '${printable(receipt)}'`, `Amount: (Satoshi) ${bareAmount(amountMsat)}`];
}

async function outcomeOf(node: AmikoNode, started: Payment): Promise<PaymentStatus> {
  const { id } = started;
  return (await node.until((state) => {
    const { outcome } = state.paymentRuns.require(id);
    if (outcome?.kind === "finished") return finishedStatus(outcome.payment);
    return (
      outcome && {
        ...pendingStatus(state.payments.get(id) ?? started),
        ...reasonFields(outcome.reason),
      }
    );
  }))!;
}

async function tellOfGap(node: AmikoNode, dialogue: Dialogue): Promise<Pick<Paid, "memoryGap">> {
  const gap = await node.read(memoryGapOf);
  if (!gap) return {};
  dialogue.remark(`${describeGap(gap)} It cannot tell whether it used this external id then.`);
  const from = gap.fromMs === undefined ? undefined : isoTime(gap.fromMs);
  return { memoryGap: { from, to: isoTime(gap.toMs) } };
}

type Repeatable = Purpose & Pick<PaymentPlan, "noWait">;

async function paidRepeat(node: AmikoNode, purpose: Purpose): Promise<Paid | undefined> {
  const paid = await paidTwin(node, purpose);
  if (!paid) return undefined;
  await checkIsRetry(node, purpose, paid, "committed");
  return { ...(finishedStatus(paid) as Paid), isRepeat: true };
}

/** Absent if the twin has ended without a trace. */
async function liveRepeat(
  node: AmikoNode,
  plan: Repeatable,
  twin: Earlier,
): Promise<Paid | undefined> {
  await checkIsRetry(node, plan, twin, "pending");
  const earlier = await followTwin(node, twin, !plan.noWait);
  if (!earlier) return undefined;
  const isStuck = earlier.status === "pending" && !plan.noWait;
  return {
    ...(earlier as Paid),
    ...(isStuck && reasonFields({ code: "waiting-for-earlier" })),
    isRepeat: true,
  };
}

/** For a payer who cannot plan the payment yet. Only `payOnce` rules out a second one. */
export async function earlierPayment(
  node: AmikoNode,
  plan: Repeatable & { readonly externalId: string },
): Promise<Paid | undefined> {
  const twin = await node.read(({ state }) =>
    state.payments.all().find(({ externalId }) => externalId === plan.externalId),
  );
  return twin ? liveRepeat(node, plan, twin) : paidRepeat(node, plan);
}

/** `onStarted` is called once the payment is stored, and under way. */
async function carryOut(
  node: AmikoNode,
  id: Hex,
  plan: PaymentPlan,
  dialogue: Dialogue,
  onStarted?: (pending: Paid) => void,
): Promise<Paid> {
  try {
    const paid = await paidRepeat(node, plan);
    if (paid) return paid;
    const gap = plan.externalId === undefined ? {} : await tellOfGap(node, dialogue);
    const started = await plan.start(id);
    if (started) onStarted?.({ ...(pendingStatus(started) as Paid), ...gap });
    const outcome = await (started ? outcomeOf(node, started) : findPayment(node, "sent", id));
    return { ...(outcome as Paid), ...gap };
  } finally {
    node.early.act((actions) => actions.leaveRun(id)).catch(() => undefined);
  }
}

export async function payOnce(
  node: AmikoNode,
  plan: PaymentPlan,
  dialogue: Dialogue,
): Promise<Paid> {
  const begun = await node.early.act(
    (actions, { state }) => liveTwin(state, plan) ?? valueOrExplain(plan.begin(actions)),
  );
  if (typeof begun !== "string")
    return (await liveRepeat(node, plan, begun)) ?? payOnce(node, plan, dialogue);

  if (!plan.noWait) return node.reporting(begun, () => carryOut(node, begun, plan, dialogue));
  return new Promise((resolve, reject) => {
    carryOut(node, begun, plan, dialogue, resolve).then(resolve, reject);
  });
}

export function presentPaid({
  id,
  status,
  reason,
  code,
  amountMsat,
  feeMsat,
  parts = 1,
  isRepeat,
}: Paid): Presentation {
  const lines = [`Payment is  ${status}`];
  if (status === "pending" && !reason)
    return { lines, hints: [`To see how it ends: lookup ${id}`] };
  if (status === "committed" && isRepeat)
    return { lines, hints: ["That is the earlier payment. Nothing more was paid."] };
  if (status === "committed") {
    const next = "getbalance shows what is left, and withdraw settles a channel on chain.";
    const fee = feeMsat === "0" ? [] : [`Fee: (Satoshi) ${bareAmount(msat(BigInt(feeMsat)))}`];
    const how = parts > 1 ? ` in ${plural(parts, "part")}` : "";
    return { lines: [...fee, ...lines], hints: [`Paid ${formatExact(amountMsat)}${how}. ${next}`] };
  }
  if (code === "declined") return { lines, hints: [`${reason} Nothing was paid.`] };
  if (status === "pending") return { lines, error: reason, isPending: true };
  return { lines, error: `Nothing was paid. ${reason}` };
}
