// What this node asks for passing payments on.
import type * as Lnd from "@lightningpolar/lnd-api";
import { isDeepStrictEqual } from "node:util";
import { DAY_MS } from "../../../base/times.js";
import { UserError } from "../../../base/errors.js";
import { msat } from "../../../bitcoin/amount.js";
import { splitOutpoint, type Outpoint } from "../../../bitcoin/transaction.js";
import { BASE_MSAT_MAX, PPM_MAX } from "../../../commands/links/setfee.js";
import type { Actions } from "../../../core/api/actions/actions.js";
import { shortIdOfChannel } from "../../../core/api/queries/channels.js";
import {
  EXPIRY_MAX_BLOCKS,
  MARGIN_MIN_BLOCKS,
  policyOn,
} from "../../../core/api/queries/payments.js";
import type { ApiView } from "../../../core/api/queries/view.js";
import type { Forward, Policy } from "../../../core/api/types.js";
import { listedChannels } from "../../compat/peers.js";
import { rowsOfTopics } from "../../compat/period.js";
import type { Answer, UnaryCall } from "../call.js";
import { amountIn, channelPointIn } from "../fields.js";
import { fieldError } from "../lnd-error.js";
import { stageOf } from "../messages/channel.js";
import { chanIdOf, channelAtPoint, pointOf, txidBytes } from "../messages/ids.js";

const MILLION = 1_000_000;

/** The limits that it leaves out stay as they are. */
function policyIn(request: Lnd.PolicyUpdateRequest): Policy {
  const { feeRate, feeRatePpm, timeLockDelta: marginBlocks, inboundFee } = request;
  if (feeRate && feeRatePpm) throw fieldError("fee_rate", "excludes fee_rate_ppm");
  const ppm = feeRatePpm || Math.round(feeRate * MILLION);
  if (!(ppm >= 0 && ppm <= PPM_MAX) || (feeRate !== 0 && ppm === 0)) {
    throw fieldError("fee_rate", `must be from 1 to ${PPM_MAX} millionths, or 0`);
  }
  const baseMsat = amountIn("0", request.baseFeeMsat);
  if (baseMsat > BASE_MSAT_MAX)
    throw fieldError("base_fee_msat", `may be at most ${BASE_MSAT_MAX}`);
  if (marginBlocks < MARGIN_MIN_BLOCKS || marginBlocks > EXPIRY_MAX_BLOCKS) {
    throw fieldError(
      "time_lock_delta",
      `must be from ${MARGIN_MIN_BLOCKS} to ${EXPIRY_MAX_BLOCKS}`,
    );
  }
  if (inboundFee?.baseFeeMsat || inboundFee?.feeRatePpm) {
    throw fieldError("inbound_fee", "can only be 0: Amiko Pay has no inbound fees");
  }
  const maxMsat = amountIn("0", request.maxHtlcMsat);
  return {
    baseMsat,
    ppm,
    marginBlocks,
    ...(request.minHtlcMsatSpecified && { minMsat: amountIn("0", request.minHtlcMsat) }),
    ...(maxMsat > 0n && { maxMsat }),
  };
}

function setPolicy(actions: Actions, view: ApiView, link: string, wanted: Policy): void {
  const { baseMsat, ppm, ...limits } = { ...policyOn(view, link), ...wanted };
  const { minMsat = msat(0n), maxMsat = minMsat } = limits;
  if (minMsat > maxMsat) throw fieldError("min_htlc_msat", "would be above max_htlc_msat");
  actions.setFee(link, { baseMsat, ppm });
  actions.setForwardLimits(link, limits);
}

function failure(
  point: Outpoint,
  reason: "NOT_FOUND" | "INVALID_PARAMETER",
  updateError: string,
): Answer<Lnd.PolicyUpdateResponse> {
  const { txid, index } = splitOutpoint(point);
  const outpoint = { txidBytes: txidBytes(txid), txidStr: txid, outputIndex: index };
  return { failedUpdates: [{ outpoint, reason: `UPDATE_FAILURE_${reason}`, updateError }] };
}

export const updateChannelPolicy: UnaryCall<Lnd.PolicyUpdateRequest, Lnd.PolicyUpdateResponse> = {
  name: "lnrpc.Lightning.UpdateChannelPolicy",
  writes: true,
  takes: [
    ...(["global", "chanPoint", "baseFeeMsat", "feeRate", "feeRatePpm", "inboundFee"] as const),
    ...(["timeLockDelta", "maxHtlcMsat", "minHtlcMsat", "minHtlcMsatSpecified"] as const),
  ],
  answer(request, { node }) {
    const point = request.chanPoint ? channelPointIn(request.chanPoint) : undefined;
    if ((request.global ?? false) === (point !== undefined)) {
      throw new UserError("unknown scope: set either global or chan_point");
    }
    const wanted = policyIn(request);
    return node.act((actions, view) => {
      const { state } = view;
      const inUse = listedChannels(state).filter((each) =>
        ["opening", "open"].includes(stageOf(state, each)),
      );
      if (point === undefined) {
        for (const link of new Set(inUse.map((each) => each.link)))
          setPolicy(actions, view, link, wanted);
        return {};
      }
      const { id, link } = channelAtPoint(state, point) ?? {};
      if (link === undefined) return failure(point, "NOT_FOUND", "not found");
      const before = policyOn(view, link);
      const isShared = inUse.some((each) => each.link === link && each.id !== id);
      if (isShared && !isDeepStrictEqual(before, { ...before, ...wanted })) {
        return failure(
          point,
          "INVALID_PARAMETER",
          "All channels of a link have one policy, and this link has others. Nothing was " +
            "changed. Use global, or setfee at the node's prompt.",
        );
      }
      setPolicy(actions, view, link, wanted);
      return {};
    });
  },
};

export const feeReport: UnaryCall<Lnd.FeeReportRequest, Lnd.FeeReportResponse> = {
  name: "lnrpc.Lightning.FeeReport",
  takes: [],
  async answer(_request, { node }) {
    const { nowMs, channelFees } = await node.read((view) => ({
      nowMs: view.nowMs,
      channelFees: listedChannels(view.state)
        .filter((each) => stageOf(view.state, each) === "open")
        .map((each) => {
          const { baseMsat, ppm } = policyOn(view, each.link);
          const names = { chanId: chanIdOf(shortIdOfChannel(each)), channelPoint: pointOf(each) };
          return { ...names, baseFeeMsat: baseMsat, feePerMil: ppm, feeRate: ppm / MILLION };
        }),
    }));
    const sums = [1, 7, 30].map((days) => ({ fromMs: nowMs - days * DAY_MS, feesMsat: 0n }));
    const month = { fromMs: sums.at(-1)!.fromMs, toMs: Infinity };
    for await (const row of rowsOfTopics(node.history, ["forward"], month)) {
      const { timeMs, feeMsat } = row.data as Forward;
      for (const sum of sums) if (timeMs >= sum.fromMs) sum.feesMsat += feeMsat;
    }
    const [dayFeeSum, weekFeeSum, monthFeeSum] = sums.map(({ feesMsat }) => feesMsat / 1_000n);
    return { channelFees, dayFeeSum, weekFeeSum, monthFeeSum };
  },
};
