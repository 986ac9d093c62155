// BOLT 2's `shutdown` and `closing_signed`. The funder pays the fee.
import type { Transaction } from "bitcoinjs-lib";
import type { Hex } from "../../../base/bytes.js";
import { UserError } from "../../../base/errors.js";
import {
  floorToSat,
  formatSat,
  maxSat,
  minSat,
  sat,
  type Msat,
  type Sat,
} from "../../../bitcoin/amount.js";
import { FEE_RATE_MIN, feeAtRate } from "../../../bitcoin/fee-rate.js";
import { buildClosing, closingWeight } from "../../../bitcoin/lightning/closing.js";
import { signInput, verifyInput } from "../../../bitcoin/lightning/signing.js";
import type { Message } from "../../../wire/messages/messages.js";
import { onChannelUnconfirmable } from "../../recovery/old-state.js";
import { SELF, State } from "../../state.js";
import { Step } from "../../step.js";
import { describeChannel, isLive, updateSession } from "../channel.js";
import { isQuiet } from "../ledger.js";
import { completed, fundingInput } from "./commitments.js";
import { describeRisk, forceClose, FROZEN } from "./failing.js";
import {
  isOnChain,
  updateLightning,
  type ClosingFees,
  type LightningChannel,
} from "./lightning-channel.js";
import { secretsOf } from "./secrets.js";

/** P2WPKH and P2WSH. Other kinds need a feature that we do not offer. */
const SHUTDOWN_SCRIPT = /^(0014[\da-f]{40}|0020[\da-f]{64})$/;
/** How far above its own estimate the funder lets the peer take the fee. */
const FEE_STRETCH = 2n;

export type Force = "none" | "force" | "risk-old-state";

export function checkMayWithdraw(channel: LightningChannel, force: Force): void {
  if (isOnChain(channel)) return;
  if (channel.isFrozen)
    throw new UserError(`This channel is frozen, and nothing was withdrawn. ${FROZEN}`);
  if (channel.isFromBackup && force === "force")
    throw new UserError(`Nothing was withdrawn. ${describeRisk(channel)}`);
}

export function withdrawLightning(step: Step, id: Hex, force: Force): void {
  const channel = step.state.lightningChannels.require(id);
  // A peer may have shown that the state is old while the user was being asked.
  checkMayWithdraw(channel, force);
  if (force === "none") {
    updateLightning(step, id, { withdrawal: channel.withdrawal ?? "agreed" });
    return;
  }
  onChannelUnconfirmable(step, channel);
  forceClose(step, step.state.lightningChannels.require(id), "you asked for it");
}

export function onTheirShutdown(
  step: Step,
  channel: LightningChannel,
  script: Hex,
): string | undefined {
  if (!SHUTDOWN_SCRIPT.test(script)) return "its closing address is not one that BOLT 2 allows";
  if (step.state.sessions.require(channel.id).hasTheirShutdown) return undefined;
  updateSession(step, channel.id, { hasTheirShutdown: true });
  updateLightning(step, channel.id, { theirShutdownScript: script, withdrawal: "agreed" });
  if (!channel.withdrawal) step.tell(`The peer is withdrawing from ${describeChannel(channel)}.`);
  return undefined;
}

/** A change of the fee rate may still be under way, since it leaves the balances as they are. */
function isReadyToSign(step: Step, channel: LightningChannel): boolean {
  const { hasSentShutdown, hasTheirShutdown } = step.state.sessions.require(channel.id);
  return !!hasSentShutdown && !!hasTheirShutdown && channel.ledger.locks.length === 0;
}

function sendShutdownIfDue(step: Step, channel: LightningChannel): void {
  const { id: channelId, ledger } = channel;
  const hasUnsigned = [...ledger.changes, ...ledger.fee!.changes].some(
    ({ by, stage }) => by === "ours" && stage === "proposed",
  );
  if (!channel.withdrawal || hasUnsigned || step.state.sessions.require(channelId).hasSentShutdown)
    return;
  updateSession(step, channelId, { hasSentShutdown: true });
  step.sendOnLink(channel.link, { kind: "shutdown", channelId, script: channel.sweepScript });
}

export function advanceMutualClose(step: Step, id: Hex): void {
  const channel = step.state.lightningChannels.require(id);
  if (!channel.withdrawal || !isLive(step.state, id)) return;
  sendShutdownIfDue(step, channel);
  const isOurTurn = channel.isFunder && !step.state.sessions.require(id).proposedFees;
  // Some peers take a close only once nothing at all is under way.
  const isSettled = isQuiet(channel.ledger) && !channel.theirNext;
  if (isOurTurn && isSettled && isReadyToSign(step, channel) && step.state.chainView.get(SELF)) {
    propose(step, channel, feesOf(step.state, channel));
  }
}

/** What we would pay, and what we accept. The side that does not pay takes any fee that relays. */
export function feesOf(state: State, channel: LightningChannel): ClosingFees {
  const { sweepScript, theirShutdownScript = sweepScript, ledger, isFunder } = channel;
  const weight = closingWeight([sweepScript, theirShutdownScript]);
  const funderSat = floorToSat(isFunder ? ledger.ourMsat : ledger.theirMsat);
  const at = (rate: number): Sat => minSat(feeAtRate(rate, weight), funderSat);
  const feeSat = at(state.chainView.get(SELF)?.feeRates.normal ?? FEE_RATE_MIN);
  const mostSat = isFunder ? minSat(sat(feeSat * FEE_STRETCH), funderSat) : funderSat;
  return { feeSat, minSat: at(FEE_RATE_MIN), maxSat: mostSat };
}

/** The signer leaves out what is below its own dust limit, and may leave out its own output. */
function closingOf(
  channel: LightningChannel,
  feeSat: Sat,
  dustLimitSat: Sat,
  omitsTheirs = false,
): Transaction | undefined {
  const share = (shareMsat: Msat, pays: boolean): Sat =>
    (floorToSat(shareMsat) - (pays ? feeSat : 0n)) as Sat;
  const outputs = [
    { script: channel.sweepScript, amountSat: share(channel.ledger.ourMsat, channel.isFunder) },
    {
      script: channel.theirShutdownScript!,
      amountSat: share(channel.ledger.theirMsat, !channel.isFunder),
    },
  ];
  if (outputs.some(({ amountSat }) => amountSat < 0n)) return undefined;
  const kept = outputs
    .slice(0, omitsTheirs ? 1 : 2)
    .filter(({ amountSat }) => amountSat >= dustLimitSat);
  return kept.length > 0 ? buildClosing(channel.funding, kept) : undefined;
}

function propose(
  step: Step,
  channel: LightningChannel,
  fees: ClosingFees,
  agreed?: Transaction,
): void {
  const { feeSat, ...feeRange } = fees;
  const transaction = agreed ?? closingOf(channel, feeSat, channel.ours.dustLimitSat);
  if (!transaction) return;
  const signature = signInput(
    transaction,
    fundingInput(channel),
    secretsOf(step.config, channel).funding,
  );
  updateSession(step, channel.id, { proposedFees: fees });
  step.sendOnLink(channel.link, {
    kind: "closing_signed",
    channelId: channel.id,
    feeSat,
    signature,
    feeRange,
  });
}

/** Returns how the peer broke the protocol, if it did. */
export function onClosingSigned(
  step: Step,
  channel: LightningChannel,
  theirs: Message<"closing_signed">,
): string | undefined {
  // The messages that made the channel ready for this may have come in the same batch.
  sendShutdownIfDue(step, channel);
  const { proposedFees } = step.state.sessions.require(channel.id);
  if (!isReadyToSign(step, channel) || (channel.isFunder && !proposedFees)) {
    return "it signed a close too early";
  }
  const { feeSat, signature, feeRange } = theirs;
  const transaction = [channel.theirs, channel.ours]
    .flatMap(({ dustLimitSat }) =>
      [false, true].flatMap((omits) => closingOf(channel, feeSat, dustLimitSat, omits) ?? []),
    )
    .find((each) =>
      verifyInput(each, fundingInput(channel), signature, channel.theirs.basepoints.funding),
    );
  if (!transaction) return "its signature on the close is not valid";

  // The peer has chosen from the range that we named, whatever our estimate has done since.
  const ours = proposedFees ?? feesOf(step.state, channel);
  if (feeSat >= ours.minSat && feeSat <= ours.maxSat) {
    if (feeSat !== proposedFees?.feeSat) propose(step, channel, { ...ours, feeSat }, transaction);
    updateLightning(step, channel.id, {
      mutualClose: completed(step.config, channel, transaction, signature),
    });
    return undefined;
  }

  const counterSat = minSat(maxSat(feeSat, ours.minSat), ours.maxSat);
  const isInTheirRange =
    !feeRange || (counterSat >= feeRange.minSat && counterSat <= feeRange.maxSat);
  const mayCounter = !proposedFees || (!feeRange && counterSat !== proposedFees.feeSat);
  if (isInTheirRange && mayCounter) {
    propose(step, channel, { ...ours, feeSat: counterSat });
    return undefined;
  }

  const text = `no agreement on the fee of the close: we take ${ours.minSat} to ${ours.maxSat} satoshi`;
  step.sendOnLink(channel.link, { kind: "warning", channelId: channel.id, text });
  step.state.channelProblems.put(channel.id, {
    text: `The peer wants a fee of ${formatSat(feeSat)} for the close. Wait for it to reconnect, or use --force.`,
  });
  return undefined;
}
