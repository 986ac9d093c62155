// The coins that the wallet keeps, to pay the fees of a forced close.
import type { Result } from "../../../base/result.js";
import { sat, type Sat } from "../../../bitcoin/amount.js";
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import type { OrderRefusal } from "../../records/memory/failure.js";
import { watchedChannels } from "../chain-tip.js";
import { isSettled } from "./phase.js";

/** Enough to hurry a commitment and a claim along at 50 satoshi a virtual byte. */
export const WALLET_RESERVE_SAT = sat(25_000n);

export const needsFeeReserve = (state: StateView): boolean =>
  watchedChannels(state).some((channel) => !isSettled(channel));

/** Nothing if the wallet can bear the cost, and still pay for a forced close. */
export function whyReserveForbids(balanceSat: Sat, costSat: bigint): OrderRefusal | undefined {
  if (balanceSat - costSat >= WALLET_RESERVE_SAT) return undefined;
  return { code: "wallet-reserve", reserveSat: WALLET_RESERVE_SAT, balanceSat };
}

export function onWalletChecked(step: Step, balance: Result<Sat>): void {
  if (balance.ok && balance.value < WALLET_RESERVE_SAT)
    step.warn({ code: "wallet-low", balanceSat: balance.value });
}
