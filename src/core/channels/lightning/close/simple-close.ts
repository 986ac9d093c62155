// BOLT 2's `option_simple_close`. Either side may offer a close that it pays for itself, and the
// other signs it. All versions spend the same output, so only one is ever paid for.
import type { Transaction } from "bitcoinjs-lib";
import type { Hex } from "../../../../base/bytes.js";
import { valueOrThrow } from "../../../../base/errors.js";
import { floorToSat, maxSat, minSat, sat, type Sat } from "../../../../bitcoin/amount.js";
import { dustLimitSat } from "../../../../bitcoin/dust.js";
import type { ScriptHex } from "../../../../bitcoin/ids.js";
import {
  buildSimpleClosing,
  closingVbytes,
  isBurn,
} from "../../../../bitcoin/lightning/closing.js";
import { signInput, verifyInput } from "../../../../bitcoin/lightning/signing.js";
import { decodeTransaction, outputsOf, totalSat } from "../../../../bitcoin/transaction.js";
import type { Message } from "../../../../wire/messages/messages.js";
import type { StateView } from "../../../kernel/state.js";
import type { Step } from "../../../kernel/step.js";
import type { Side } from "../../../records/schemas/fields.js";
import type { LightningChannel } from "../../../records/schemas/lightning-channel.js";
import { tipHeight } from "../../chain-tip.js";
import { completed, fundingInput } from "../commitments.js";
import { shutdownOf, updateShutdown } from "../phase.js";
import { secretsOf } from "../secrets.js";
import { forgetDisagreement } from "./fee-disagreement.js";
import { isRelayed, sharesOf, theirScriptOf, wantedFeeSat } from "./fees.js";
import {
  awaitsAnswer,
  CLOSING_OFFERS_MAX,
  closingNegotiationOf,
  hasWaitedForPeer,
  isReadyToSign,
  startWait,
  updateClosingNegotiation,
  whyNotCloseTo,
} from "./negotiation.js";

/** Whose outputs a version has, in the order in which we prefer them. */
const FORMS = ["both", "closeeOnly", "closerOnly"] as const;
type Form = (typeof FORMS)[number];

interface Terms {
  readonly closer: Side;
  readonly feeSat: Sat;
  readonly lockTime: number;
  readonly theirScript: ScriptHex;
}

/** The peer may have seen a few more blocks than we have. */
const LOCK_TIME_AHEAD_BLOCKS = 3;

/** Absent if one of its outputs would be dust. */
function closingOf(channel: LightningChannel, terms: Terms, form: Form): Transaction | undefined {
  const { closer, feeSat, lockTime, theirScript } = terms;
  const shares = sharesOf(channel, closer, feeSat, theirScript);
  const closee = closer === "ours" ? "theirs" : "ours";
  const kept = [
    ...(form === "closeeOnly" ? [] : [shares[closer]]),
    ...(form === "closerOnly" ? [] : [shares[closee]]),
  ];
  if (!kept.every(isRelayed)) return undefined;
  const outputs = kept.map((each) =>
    isBurn(each.script) ? { ...each, amountSat: sat(0n) } : each,
  );
  return buildSimpleClosing(channel.funding, outputs, lockTime);
}

const minersShareSat = ({ funding }: LightningChannel, close: Transaction): Sat =>
  sat(funding.amountSat - totalSat(outputsOf(close)));

/** What miners get from the close that we broadcast now. */
export function keptFeeSat(channel: LightningChannel): Sat {
  const { transaction } = shutdownOf(channel);
  return transaction
    ? minersShareSat(channel, valueOrThrow(decodeTransaction(transaction)))
    : sat(0n);
}

/** BIP 125: a new version must pay for its own relay on top of the version that it replaces. */
function outbids(channel: LightningChannel, close: Transaction): boolean {
  const relaySat = closingVbytes(outputsOf(close).map(({ script }) => script));
  return minersShareSat(channel, close) >= keptFeeSat(channel) + BigInt(relaySat);
}

/**
 * When the offers of two Amiko Pay nodes cross, neither is broadcast before both are signed. The
 * nodes must then pick the same one, even if its lead is too small to replace the other.
 */
function winsCrossing(state: StateView, channel: LightningChannel, ours: Transaction): boolean {
  if (channel.isStandard || !awaitsAnswer(state, channel.id)) return false;
  const leadSat = minersShareSat(channel, ours) - keptFeeSat(channel);
  return leadSat > 0n || (leadSat === 0n && channel.isFunder);
}

/** Only the best version is stored. The others are known on the chain by what they pay us. */
function keep(step: Step, channel: LightningChannel, close: Transaction, theirs: Hex): void {
  updateShutdown(step, channel.id, { transaction: completed(step.config, channel, close, theirs) });
  step.state.watches.update(channel.id, { mutualCloseHeight: undefined });
  forgetDisagreement(step, channel);
}

const sign = ({ config }: Step, channel: LightningChannel, close: Transaction): Hex =>
  signInput(close, fundingInput(channel), secretsOf(config, channel).funding);

const isLesser = ({ ledger }: LightningChannel): boolean => ledger.ourMsat < ledger.theirMsat;

/** Only the side that has less may give up its output for the fee. */
export function payableFeeSat(state: StateView, channel: LightningChannel): Sat {
  const keptSat = isLesser(channel) ? 0n : dustLimitSat(channel.sweepScript);
  return minSat(wantedFeeSat(state, channel), sat(floorToSat(channel.ledger.ourMsat) - keptSat));
}

/** The versions that we sign as the closer, the likeliest first. */
function ourVersions(channel: LightningChannel, terms: Terms): [Form, Transaction][] {
  const isDust = !isRelayed(sharesOf(channel, "ours", terms.feeSat).ours);
  const forms: Form[] = isDust
    ? ["closeeOnly"]
    : isLesser(channel)
      ? ["both"]
      : ["both", "closerOnly"];
  return forms.flatMap((form) => {
    const close = closingOf(channel, terms, form);
    return close ? [[form, close]] : [];
  });
}

/**
 * Unless the user names a rate, the funder pays, as it does without this feature. Other software
 * offers a close of its own, so we wait for that if it has asked to close, or is the funder.
 */
function isOursToPay(step: Step, channel: LightningChannel, feeSat: Sat): boolean {
  const { id, isFunder, isStandard } = channel;
  const { isOurs = false, feeRate, transaction } = shutdownOf(channel);
  if (feeRate) return true;
  if (transaction) return false;
  if (isFunder) return !isStandard || isOurs || hasWaitedForPeer(step, id);
  const isWorthIt = isRelayed(sharesOf(channel, "ours", feeSat).ours);
  return isOurs && isWorthIt && hasWaitedForPeer(step, id);
}

export function offerIfDue(step: Step, channel: LightningChannel): void {
  const { id: channelId, sweepScript } = channel;
  const { offeredFeeSat = sat(0n) } = shutdownOf(channel);
  const { ownOffer, isOutdated } = closingNegotiationOf(step.state, channelId);
  // One offer at a time. Eclair refuses a raise until some blocks have passed.
  const { refusedAtHeight } = ownOffer ?? {};
  const mayRepeat =
    refusedAtHeight !== undefined &&
    (isOutdated === true || refusedAtHeight < tipHeight(step.state));
  const feeSat = payableFeeSat(step.state, channel);
  if ((ownOffer && !mayRepeat) || !isOursToPay(step, channel, feeSat)) return;

  const theirScript = theirScriptOf(channel);
  const versions = ourVersions(channel, { closer: "ours", feeSat, lockTime: 0, theirScript });
  if (!versions[0] || !outbids(channel, versions[0][1])) return;
  updateShutdown(step, channelId, {
    hasSigned: true,
    offeredFeeSat: maxSat(offeredFeeSat, feeSat),
  });
  updateClosingNegotiation(step, channelId, {
    ownOffer: { feeSat, theirScript },
    isOutdated: false,
  });
  startWait(step, channelId);
  step.sendOnLink(channel.link, {
    kind: "closing_complete",
    channelId,
    closerScript: sweepScript,
    closeeScript: theirScript,
    feeSat,
    lockTime: 0,
    ...Object.fromEntries(versions.map(([form, close]) => [form, sign(step, channel, close)])),
  });
}

/** The version that the peer has signed, in whichever field: lnd may put it in the wrong one. */
function findSigned(
  channel: LightningChannel,
  closes: readonly Transaction[],
  signatures: Partial<Record<Form, Hex>>,
): { close: Transaction; field: Form; signature: Hex } | undefined {
  const key = channel.theirs.basepoints.funding;
  for (const close of closes) {
    for (const field of FORMS) {
      const signature = signatures[field];
      if (signature && verifyInput(close, fundingInput(channel), signature, key))
        return { close, field, signature };
    }
  }
  return undefined;
}

// Each handler returns how the peer broke the protocol, if it did.

export function onClosingComplete(
  step: Step,
  channel: LightningChannel,
  theirs: Message<"closing_complete">,
): string | undefined {
  const { id: channelId, ledger } = channel;
  const { closerScript, closeeScript, feeSat, lockTime } = theirs;
  const { theirOffers = 0 } = closingNegotiationOf(step.state, channelId);
  if (!isReadyToSign(step.state, channel)) return "it signed a close too early";
  if (theirOffers >= CLOSING_OFFERS_MAX) return "it made too many offers for the close";
  if (closeeScript !== channel.sweepScript) return "its close pays another address than ours";
  if (feeSat > floorToSat(ledger.theirMsat)) return "it offered a fee that it cannot pay";
  const objection = whyNotCloseTo(step.state, channel, closerScript);
  if (objection) return objection;

  const terms = { closer: "theirs", feeSat, lockTime, theirScript: closerScript } as const;
  const isOursDust = floorToSat(ledger.ourMsat) < channel.ours.dustLimitSat;
  const closes = FORMS.filter((form) => form !== "closerOnly" || isOursDust).flatMap(
    (form) => closingOf(channel, terms, form) ?? [],
  );
  const signed = findSigned(channel, closes, theirs);
  if (!signed) return "its signature on the close is not valid";

  updateShutdown(step, channelId, { hasSigned: true, remoteScript: closerScript });
  updateClosingNegotiation(step, channelId, { theirOffers: theirOffers + 1 });
  step.sendOnLink(channel.link, {
    kind: "closing_sig",
    channelId,
    closerScript,
    closeeScript,
    feeSat,
    lockTime,
    [signed.field]: sign(step, channel, signed.close),
  });
  // One that cannot be mined yet costs nothing to sign, but must not displace one that can.
  if (lockTime <= tipHeight(step.state) + LOCK_TIME_AHEAD_BLOCKS && outbids(channel, signed.close))
    keep(step, channel, signed.close, signed.signature);
  return undefined;
}

export function onClosingSig(
  step: Step,
  channel: LightningChannel,
  theirs: Message<"closing_sig">,
): string | undefined {
  const { ownOffer } = closingNegotiationOf(step.state, channel.id);
  if (!ownOffer) return "it signed a close that we had not offered";
  // By our own record of the offer, so that the peer cannot name another fee.
  const versions = ourVersions(channel, { closer: "ours", lockTime: 0, ...ownOffer });
  const closes = versions.map(([, close]) => close);
  const signed = findSigned(channel, closes, theirs);
  if (!signed) return "its signature on the close is not valid";
  if (outbids(channel, signed.close) || winsCrossing(step.state, channel, signed.close))
    keep(step, channel, signed.close, signed.signature);
  updateClosingNegotiation(step, channel.id, { ownOffer: undefined });
  return undefined;
}
