// What a Lightning channel's close has brought.
import { floorToSat, formatSat } from "../../bitcoin/amount.js";
import { totalSat } from "../../bitcoin/transaction.js";
import { afterPaying, type Ledger } from "../channels/ledger.js";
import type {
  LightningChannel,
  LightningSummary,
} from "../channels/lightning/lightning-channel.js";
import type { Config } from "../step.js";
import { closeKindOf, readClose } from "./reading-close.js";
import { spendOf, stakesOf } from "./stakes.js";

export function lightningSummary(config: Config, channel: LightningChannel): LightningSummary {
  const { id, index, isFunder, capacityMsat, ledger, close, sweepScript } = channel;
  const reading = close && readClose(config, channel);
  const swept = stakesOf(config, channel).flatMap((stake) => {
    const spend = spendOf(channel, stake.outpoint);
    if (!spend?.isOurs || stake.fixedOutput) return [];
    return [spend.next?.script === sweepScript ? spend.next : stake];
  });
  const paid = ledger.locks.filter((lock) => lock.preimage && !lock.isAbandoned);
  return {
    kind: "lightning",
    id,
    index,
    isFunder,
    capacityMsat,
    fundingTxid: channel.funding.txid,
    balanceMsat: paid.reduce<Pick<Ledger, "ourMsat" | "theirMsat">>(afterPaying, ledger).ourMsat,
    receivedSat: totalSat([
      ...swept,
      ...(reading?.outputs.filter(({ script }) => script === sweepScript) ?? []),
    ]),
    close: reading && { kind: closeKindOf(config, channel), txid: close.txid },
  };
}

export function describeLightningClose({
  close,
  receivedSat,
  balanceMsat,
}: LightningSummary): string {
  const how = {
    mutual: "Both sides signed the close",
    ours: "You closed it by force",
    theirs: "The peer closed it by force",
    revoked:
      receivedSat > floorToSat(balanceMsat) / 2n
        ? "The peer cheated, and was punished"
        : "The peer cheated, and this node was too late to object",
    unknown: "This node did not recognise the close",
  }[close!.kind];
  return `${how}; your wallet got ${formatSat(receivedSat)}.`;
}
