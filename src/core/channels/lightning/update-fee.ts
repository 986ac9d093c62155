// The fee rate of the commitments, which is the funder's to set.
import { remainderMsat } from "../../../bitcoin/amount.js";
import { FEE_RATE_MIN } from "../../../bitcoin/fee-rate.js";
import type { Step } from "../../kernel/step.js";
import type { LightningChannel } from "../../records/schemas/lightning-channel.js";
import { SELF } from "../../records/schemas/tables.js";
import { takesNewHtlcs } from "../available-balance.js";
import { updateLedger } from "../channel.js";
import { freeMsat } from "../ledger/ledger.js";
import { proposeFeeRate } from "../ledger/proposals.js";
import { ourNextStatement } from "../ledger/statements.js";
import { reserveMsat, whyPeerCannotAfford } from "./htlc-limits.js";
import { updateLightning } from "./lightning-channel.js";
import { commitmentRate, funderCostMsat } from "./open/channel-params.js";

// The peer's estimate may be far from ours. That risks nothing: the anchors can make up a low rate,
// and the funder pays for a high one.
export function onUpdateFee(
  step: Step,
  channel: LightningChannel,
  satPerKiloWeight: number,
): string | undefined {
  if (channel.isFunder) return "it changed the fee, which is the funder's to set";
  if (satPerKiloWeight < FEE_RATE_MIN) return "its fee rate is too low to relay";
  const ledger = proposeFeeRate(channel.ledger, "theirs", satPerKiloWeight);
  // HTLCs that crossed may have left the funder short already, and a lower rate only helps.
  const isRise = satPerKiloWeight > ourNextStatement(channel.ledger).satPerKiloWeight;
  const problem = isRise ? whyPeerCannotAfford(channel, ledger, false) : undefined;
  if (!problem) updateLedger(step, channel.id, ledger);
  return problem;
}

/**
 * Peers close a channel on a rate that is far from their own estimate, and ours may have leapt by
 * itself. In the blocks that the steps take, either ours comes back or theirs follows.
 */
function stepToward(targetRate: number, currentRate: number): number {
  return Math.min(Math.max(targetRate, Math.ceil(currentRate / 2)), currentRate * 2);
}

/** As the funder: follows the estimate once it has moved by a quarter, as far as we can afford. */
export function followFeeRate(step: Step, channel: LightningChannel): void {
  const { id: channelId, ledger } = channel;
  const { satPerKiloWeight: current, changes } = ledger.fee;
  if (!channel.isFunder || changes.length > 0 || !takesNewHtlcs(step.state, channel)) return;
  const { tip, feeRates } = step.state.chainView.require(SELF);
  if (channel.feeSteppedAtHeight === tip.height) return;

  const spareMsat = remainderMsat(freeMsat(ledger, "ours"), reserveMsat(channel, "ours"));
  let satPerKiloWeight = stepToward(commitmentRate(feeRates), current);
  while (
    satPerKiloWeight > current &&
    funderCostMsat(satPerKiloWeight, ledger.htlcs.length + 1) > spareMsat
  ) {
    satPerKiloWeight = Math.max(current, Math.floor(satPerKiloWeight * 0.8));
  }
  if (Math.abs(satPerKiloWeight - current) < current / 4) return;
  updateLightning(step, channelId, {
    ledger: proposeFeeRate(ledger, "ours", satPerKiloWeight),
    feeSteppedAtHeight: tip.height,
  });
  step.sendOnLink(channel.link, { kind: "update_fee", channelId, satPerKiloWeight });
}
