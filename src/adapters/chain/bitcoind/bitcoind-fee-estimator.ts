import { FEE_RATE_MIN, type Urgency } from "../../../bitcoin/fee-rate.js";
import type { FeeEstimator, FeeRate } from "../../../node/ports/chain.js";
import {
  FEE_RATE_FALLBACK_SAT_PER_KW,
  FEE_RATE_MAX_SAT_PER_KW,
  TARGET_BLOCKS,
} from "../fee-rates.js";
import * as methods from "./methods.js";
import type { Rpc } from "./rpc.js";

const WEIGHT_PER_VBYTE = 4;

function perKiloWeight(satPerKiloVbyte: bigint): number {
  return Math.ceil(Number(satPerKiloVbyte) / WEIGHT_PER_VBYTE);
}

export class BitcoindFeeEstimator implements FeeEstimator {
  constructor(private readonly rpc: Rpc) {}

  async feeRate(urgency: Urgency = "normal"): Promise<FeeRate> {
    const { feerate } = await this.rpc.call(methods.estimateSmartFee, TARGET_BLOCKS[urgency]);
    const { mempoolminfee } = await this.rpc.call(methods.getMempoolInfo);
    const isFallback = feerate === undefined;
    const estimate = isFallback ? FEE_RATE_FALLBACK_SAT_PER_KW : perKiloWeight(feerate);
    const enough = Math.max(estimate, perKiloWeight(mempoolminfee), FEE_RATE_MIN);
    return { satPerKiloWeight: Math.min(enough, FEE_RATE_MAX_SAT_PER_KW), isFallback };
  }
}
