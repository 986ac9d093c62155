// What a Lightning channel's close has brought.
import { floorToSat, formatMsat, formatSat, msat, sat } from "../../bitcoin/amount.js";
import { afterPaying } from "../channels/ledger/ledger.js";
import { hasConfirmedClose, type SpentChannel } from "../channels/lightning/phase.js";
import type { Config } from "../kernel/config.js";
import type { StateView } from "../kernel/state.js";
import type {
  CloseAccount,
  CloseKind,
  LightningSummary,
} from "../records/schemas/channel-summary.js";
import type { Ledger } from "../records/schemas/ledger.js";
import type { LightningChannel } from "../records/schemas/lightning-channel.js";
import { accountOf, receivedSat } from "./close-account.js";
import { closeKindOf } from "./close-kind.js";

export const PENALTY_TAKEN = "An old state of this node was published, and the peer took";
export const PENALISED = `${PENALTY_TAKEN} your side as a penalty.`;

/** What there is to say of a channel, also before it has a close. */
export function summarySoFar(channel: LightningChannel): Omit<LightningSummary, "close"> {
  const { id, index, isFunder, capacityMsat, ledger } = channel;
  const paid = ledger.htlcs.filter((htlc) => htlc.preimage && !htlc.isAbandoned);
  const balanceMsat = paid.reduce<Pick<Ledger, "ourMsat" | "theirMsat">>(
    afterPaying,
    ledger,
  ).ourMsat;
  const fundingTxid = channel.funding.txid;
  return {
    kind: "lightning",
    id,
    index,
    isFunder,
    capacityMsat,
    fundingTxid,
    balanceMsat,
    receivedSat: sat(0n),
  };
}

export function lightningSummary(
  step: { state: StateView; config: Config },
  channel: SpentChannel,
): LightningSummary {
  return {
    ...summarySoFar(channel),
    receivedSat: receivedSat(step.config, channel),
    close: { kind: closeKindOf(step.config, channel), txid: channel.phase.close.txid },
    account: hasConfirmedClose(channel) ? accountOf(step, channel) : undefined,
  };
}

/** What we got beyond our side, after fees and anchors. It is negative for a loss. */
function surplusMsat({ sideMsat, walletChangeSat, feesSat, anchorsSat }: CloseAccount): bigint {
  return (walletChangeSat + feesSat + anchorsSat) * 1_000n - sideMsat;
}

/** Positive for one that we took, and negative for one that the peer took. */
export function penaltyMsat({ close, account }: LightningSummary): bigint {
  if (!account) return 0n;
  if (close.kind === "penalty") return surplusMsat({ ...account, anchorsSat: 0n });
  return close.kind === "revoked" && surplusMsat(account) > 0n ? surplusMsat(account) : 0n;
}

const size = (amountMsat: bigint): string =>
  formatMsat(msat(amountMsat < 0n ? -amountMsat : amountMsat));

function describeSurplus(kind: CloseKind, account: CloseAccount): string[] {
  const { missedSat, unclaimedSat, wasStateOld } = account;
  const restMsat = surplusMsat(account) + (missedSat + unclaimedSat) * 1_000n;
  const lines: string[] = [];
  if (missedSat > 0n) lines.push(`The peer took back ${formatSat(missedSat)} that you had earned.`);
  if (unclaimedSat > 0n)
    lines.push(`${formatSat(unclaimedSat)} could not be claimed, because of fees.`);
  if (restMsat === 0n) return lines;

  const [gain, loss] =
    kind === "revoked"
      ? [
          `You took ${size(restMsat)} as a penalty.`,
          `${size(restMsat)} was lost to the cheat, or was too small to claim.`,
        ]
      : wasStateOld
        ? [
            `The close shows ${size(restMsat)} more, from a time that is missing from this node's state.`,
            `The close shows ${size(restMsat)} less, from a time that is missing from this node's state.`,
          ]
        : [
            `The peer left ${size(restMsat)} that it had earned.`,
            `${size(restMsat)} was too small to claim on chain.`,
          ];
  return [...lines, restMsat > 0n ? gain : loss];
}

/** From our side to what the wallet got, in figures that add up. */
function describeAccount(summary: LightningSummary, account: CloseAccount): string[] {
  const { sideMsat, walletChangeSat, feesSat, anchorsSat } = account;
  const { kind } = summary.close;
  const side = `Your side was ${formatMsat(sideMsat)}.`;
  const fees = feesSat > 0n ? [`Chain fees took ${formatSat(feesSat)}.`] : [];
  const wallet =
    walletChangeSat < 0n
      ? `In all, your wallet lost ${formatSat(sat(-walletChangeSat))}.`
      : `In all, your wallet got ${formatSat(sat(walletChangeSat))}.`;
  if (kind === "penalty")
    return [`${PENALTY_TAKEN} ${size(penaltyMsat(summary))} as a penalty.`, side, ...fees, wallet];

  const anchors =
    anchorsSat > 0n
      ? [`${formatSat(sat(anchorsSat))} went into the close's anchors.`]
      : anchorsSat < 0n
        ? [`Your anchor gave ${formatSat(sat(-anchorsSat))}.`]
        : [];
  return [
    `${howItClosed(summary)}.`,
    side,
    ...fees,
    ...anchors,
    ...describeSurplus(kind, account),
    wallet,
  ];
}

function howItClosed({ close, receivedSat, balanceMsat }: LightningSummary): string {
  return {
    mutual: "Both sides signed the close",
    ours: "You closed it by force",
    theirs: "The peer closed it by force",
    revoked:
      receivedSat > floorToSat(balanceMsat) / 2n
        ? "The peer cheated, and was punished"
        : "The peer cheated, and this node was too late to object",
    penalty: `${PENALTY_TAKEN} your side as a penalty`,
    unknown: "This node did not recognise the close",
  }[close.kind];
}

export function describeLightningClose(summary: LightningSummary): string {
  if (summary.account) return describeAccount(summary, summary.account).join(" ");
  return `${howItClosed(summary)}; it paid you ${formatSat(summary.receivedSat)}, before any fee that your wallet paid.`;
}
