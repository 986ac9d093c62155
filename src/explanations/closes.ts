// What a close has brought, in figures that add up.
import { floorToSat, formatMsat, formatSat, msat, sat } from "../bitcoin/amount.js";
import type {
  CloseAccount,
  CloseKind,
  IouSummary,
  LightningSummary,
} from "../core/records/schemas/channel-summary.js";

export const PENALTY_TAKEN = "An old state of this node was published, and the peer took";
export const PENALISED = `${PENALTY_TAKEN} your side as a penalty.`;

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

export function describePayout(summary: IouSummary): string {
  if (summary.paidMsat === 0n) return "Nothing was owed, so there is no transaction.";
  const amount = formatMsat(summary.paidMsat);
  const debt =
    summary.paidMsat > summary.debtMsat
      ? ` The debt of ${formatMsat(summary.debtMsat)} was rounded up.`
      : "";
  if (summary.isIssuer) return `You paid the peer ${amount} on chain.${debt}`;
  if (!summary.wasOnOtherChain) return `The peer paid ${amount} into your wallet.${debt}`;
  return `The peer paid you ${amount} on its own test chain, which your wallet does not see.`;
}
