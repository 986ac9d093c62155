// What a Lightning channel's close has brought.
import { pick } from "../../base/pick.js";
import { sat } from "../../bitcoin/amount.js";
import { afterPaying } from "../channels/ledger/ledger.js";
import { hasConfirmedClose, type SpentChannel } from "../channels/lightning/phase.js";
import type { Config } from "../kernel/config.js";
import type { StateView } from "../kernel/state.js";
import type { LightningSummary } from "../records/schemas/channel-summary.js";
import type { Ledger } from "../records/schemas/ledger.js";
import type { LightningChannel } from "../records/schemas/lightning-channel.js";
import { accountOf, receivedSat } from "./close-account.js";
import { closeKindOf } from "./close-kind.js";

/** What there is to say of a channel, also before it has a close. */
export function summarySoFar(channel: LightningChannel): Omit<LightningSummary, "close"> {
  const { ledger, funding } = channel;
  const paid = ledger.htlcs.filter((htlc) => htlc.preimage && !htlc.isAbandoned);
  const { ourMsat } = paid.reduce<Pick<Ledger, "ourMsat" | "theirMsat">>(afterPaying, ledger);
  const terms = pick(channel, "kind", "id", "index", "isFunder", "capacityMsat");
  return { ...terms, fundingTxid: funding.txid, balanceMsat: ourMsat, receivedSat: sat(0n) };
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
