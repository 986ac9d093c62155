// A link's balance is our side of its channels. The rows of history add up to that too.
import type { FinishedPayment, HistoryRow } from "../schemas/history.js";

export interface LinkChange {
  readonly link: string;
  /** Negative where our side became smaller. */
  readonly changeMsat: bigint;
}

const on = (link: string | undefined, changeMsat: bigint): LinkChange[] =>
  link === undefined ? [] : [{ link, changeMsat }];

/** Every link that the row is about, though it may have changed nothing there. One may come twice. */
export function linkChangesOf({ kind, data }: HistoryRow): LinkChange[] {
  switch (kind) {
    case "payment":
      return paymentChanges(data);
    case "forward":
      if (data.parts)
        return [
          ...data.parts.incoming.flatMap(({ link, amountMsat }) => on(link, amountMsat)),
          ...data.parts.outgoing.flatMap(({ link, amountMsat }) => on(link, -BigInt(amountMsat))),
        ];
      return [
        ...on(data.fromLink, data.amountMsat + data.feeMsat),
        ...on(data.toLink, -BigInt(data.amountMsat)),
      ];
    case "forward-sum":
      return [...on(data.fromLink, data.amountMsat), ...on(data.toLink, -BigInt(data.amountMsat))];
    case "opening":
      return on(data.link, data.isOurDeposit ? data.capacityMsat : 0n);
    case "iou-channel": {
      const { isIssuer, capacityMsat, debtMsat } = data.summary;
      const depositMsat = isIssuer && !data.hasNeverOpened ? capacityMsat : 0n;
      return on(data.link, (isIssuer ? debtMsat : -BigInt(debtMsat)) - depositMsat);
    }
    case "lightning-channel": {
      const { account, balanceMsat, isFunder, capacityMsat } = data.summary;
      const unlistedDepositMsat = isFunder && data.hasNeverOpened ? capacityMsat : 0n;
      return on(data.link, unlistedDepositMsat - (account?.sideMsat ?? balanceMsat));
    }
    case "chain-fee":
      return on(data.link, 0n);
    case "adjustment": {
      if (data.reason === "close-changed") return on(data.link, 0n);
      const changeMsat = data.sideChangeMsat ?? data.changeMsat;
      if (data.toLink === undefined) return on(data.link, changeMsat);
      return [...on(data.link, 0n), ...on(data.toLink, changeMsat)];
    }
    case "wallet-payment":
    case "forgotten-payment":
    case "deletion":
    case "hold":
    case "request":
    case "revoked":
      return [];
  }
}

function paymentChanges(payment: FinishedPayment): LinkChange[] {
  const { status, direction, link, legs, linksBack, amountMsat, feeMsat } = payment;
  if (status !== "committed") return on(link, 0n);
  const sign = direction === "sent" ? -1n : 1n;
  if (!legs) return on(link, sign * (amountMsat + feeMsat));
  const changes = legs.flatMap((leg) => on(leg.link ?? link, sign * leg.amountMsat));
  if (direction === "received") return changes;
  // The payment counts whole. What had come back by then has a row of its own, which
  // names a link only if all of it came back over one.
  const backMsat = legs.reduce((rest, leg) => rest - leg.amountMsat, amountMsat + feeMsat);
  const linkBack = new Set(linksBack).size === 1 ? linksBack?.[0] : undefined;
  return backMsat === 0n ? changes : [...changes, ...on(linkBack, -backMsat)];
}
