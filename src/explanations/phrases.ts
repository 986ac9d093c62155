// The pieces that several sentences share, most of them a line to type.
import { asTyped, quoted } from "../base/text.js";
import { formatMsat, formatSat, type Sat } from "../bitcoin/amount.js";
import { WALLET_RESERVE_SAT } from "../core/channels/lightning/wallet-reserve.js";
import type { NamedChannel } from "../core/records/memory/notice.js";
import type { Link } from "../core/records/schemas/link.js";
import type { Payment } from "../core/records/schemas/payment.js";

export function forceHint({ index, link }: NamedChannel): string {
  return `withdraw ${asTyped(link)} ${index} --force`;
}

export function feeRateHint({ link, index }: NamedChannel, rate: number | string): string {
  return `withdraw ${asTyped(link)} ${index} --fee-rate ${rate}`;
}

export function depositHint({ name, isByKey }: Pick<Link, "name" | "isByKey">): string {
  return `deposit ${asTyped(name)} 100000${isByKey ? " --type lightning" : ""}`;
}

export function depositAnyHint(link: string, isLightning = false): string {
  return `deposit ${asTyped(link)} SATOSHI${isLightning ? " --type lightning" : ""}`;
}

export function describeAmount({
  amountMsat,
  receipt,
}: Pick<Payment, "amountMsat" | "receipt">): string {
  return formatMsat(amountMsat) + (receipt && ` for ${quoted(receipt)}`);
}

export function lowWalletWarning(balanceSat: Sat): string | undefined {
  if (balanceSat >= WALLET_RESERVE_SAT) return undefined;
  return (
    `The wallet has only ${formatSat(balanceSat)}. A forced close pays its fees from there, and ` +
    `without them a pending payment can be lost. Keep at least ${formatSat(WALLET_RESERVE_SAT)} in it.`
  );
}
