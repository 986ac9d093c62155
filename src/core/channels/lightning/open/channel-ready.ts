// From the funding transaction's confirmation until both sides have said `channel_ready`.
import type { Hex } from "../../../../base/bytes.js";
import type { Result } from "../../../../base/result.js";
import { formatMsat, formatSat, sat, type Sat } from "../../../../bitcoin/amount.js";
import type { Message } from "../../../../wire/messages/messages.js";
import type { State } from "../../../kernel/state.js";
import type { Step } from "../../../kernel/step.js";
import { recordFunding } from "../../../onchain/close-records.js";
import { depthOf, isSynced, watchedChannels } from "../../chain-tip.js";
import { describeChannel, isLive } from "../../channel.js";
import { recordOpening } from "../../history-rows.js";
import { ourAliasOf } from "../../short-ids.js";
import { isReady, updateLightning, type LightningChannel } from "../lightning-channel.js";
import { ourPointAt } from "../secrets.js";
import { isReadyUnconfirmed } from "./zero-conf.js";

export function sendReady(step: Step, channel: LightningChannel): void {
  const nextPoint = ourPointAt(step.config, channel, 1);
  step.sendOnLink(channel.link, {
    kind: "channel_ready",
    channelId: channel.id,
    nextPoint,
    alias: ourAliasOf(channel),
  });
}

/**
 * If lnd connects before the funding confirms, it sends `channel_ready` first, and holds back
 * `channel_reestablish` until it has ours. No change flows before that has come all the same.
 */
function maySayReady(state: State, { id, remoteNextPoint }: LightningChannel): boolean {
  const progress = state.sessions.get(id)?.progress;
  return progress === "live" || (progress === "resuming" && remoteNextPoint !== undefined);
}

export function sendReadyIfDue(step: Step, id: Hex): void {
  const channel = step.state.lightningChannels.require(id);
  if (channel.hasSentReady || !maySayReady(step.state, channel) || !isSynced(step.state)) return;
  const isDeep = depthOf(step.state, channel.fundingHeight) >= Math.max(1, channel.minimumDepth);
  if (!isDeep && !isReadyUnconfirmed(channel)) return;
  // Without a confirmation this comes first, so that history has the push before any payment.
  recordFunding(step, channel);
  sendReady(step, channel);
  tellIfOpen(step, updateLightning(step, id, { hasSentReady: true }));
}

export function onChannelReady(
  step: Step,
  channel: LightningChannel,
  { nextPoint, alias }: Message<"channel_ready">,
): void {
  if (alias && alias !== channel.theirAlias)
    updateLightning(step, channel.id, { theirAlias: alias });
  if (channel.remoteNextPoint) return;
  // Ours went out on an earlier connection, and an lnd that has restarted since still waits for it.
  if (channel.hasSentReady && !isLive(step.state, channel.id)) sendReady(step, channel);
  // The peer has seen a block that we may not have.
  step.emit({ kind: "checkChain" });
  tellIfOpen(step, updateLightning(step, channel.id, { remoteNextPoint: nextPoint }));
}

function tellIfOpen(step: Step, channel: LightningChannel): void {
  if (!isReady(channel)) return;
  recordOpening(step, channel);
  step.state.links.update(channel.link, { isGuest: undefined });
  const { id, ledger, capacityMsat } = channel;
  const sides = `It holds ${formatMsat(capacityMsat)}, of which ${formatMsat(ledger.ourMsat)} is yours.`;
  const when = channel.zeroConf ? ", before its funding has confirmed" : "";
  step.tell(`Lightning ${describeChannel(channel)} is open${when}. ${sides}`, channel.temporaryId);
  step.emit({ kind: "checkWallet", channelId: id });
}

/** Enough to hurry a commitment and a claim along at 50 satoshi a virtual byte. */
export const WALLET_RESERVE_SAT = sat(25_000n);

export const needsFeeReserve = (state: State): boolean =>
  watchedChannels(state).some((channel) => !channel.isSettled);

/** Nothing if the wallet can bear the cost, and still pay for a forced close. */
export function whyReserveForbids(balanceSat: Sat, costSat: bigint): string | undefined {
  if (balanceSat - costSat >= WALLET_RESERVE_SAT) return undefined;
  return (
    `This would leave too little for Lightning's fees. While it has channels, the wallet keeps ` +
    `${formatSat(WALLET_RESERVE_SAT)} of its ${formatSat(balanceSat)} for a forced close.`
  );
}

export function lowWalletWarning(balanceSat: Sat): string | undefined {
  if (balanceSat >= WALLET_RESERVE_SAT) return undefined;
  return (
    `The wallet has only ${formatSat(balanceSat)}. A forced close pays its fees from there, and ` +
    `without them a pending payment can be lost. Keep at least ${formatSat(WALLET_RESERVE_SAT)} in it.`
  );
}

export function onWalletChecked(step: Step, balance: Result<Sat>): void {
  const warning = balance.ok && lowWalletWarning(balance.value);
  if (warning) step.warn(warning);
}
