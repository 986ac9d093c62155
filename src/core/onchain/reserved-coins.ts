// The transactions whose coins the wallet must leave alone.
import type { Hex } from "../../base/bytes.js";
import { watchedChannels } from "../channels/chain-tip.js";
import type { StateView } from "../kernel/state.js";

/** They are signed, and perhaps not broadcast. A new transaction must leave their coins alone. */
export function reservedTransactions(state: StateView, exceptClaim?: string): Hex[] {
  const payouts = state.payoutBroadcasts
    .all()
    .map(({ id }) => state.iouChannels.require(id))
    .flatMap((channel) =>
      channel.isIssuer && !channel.arePayoutsConfirmed ? channel.payouts : [],
    );
  const ofChannels = watchedChannels(state).flatMap(
    ({ fundingHeight, fundingTransaction, claims }) => [
      ...(fundingTransaction && fundingHeight === undefined ? [fundingTransaction] : []),
      ...claims.filter(({ key }) => key !== exceptClaim).map(({ transaction }) => transaction),
    ],
  );
  return [
    ...payouts,
    ...ofChannels,
    ...state.fundings.all().flatMap((negotiation) => negotiation.fundingTransaction ?? []),
  ];
}
