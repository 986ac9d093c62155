// Carries out what the core asks of the wallet, and gives the event that answers it.
import type { Hex } from "../base/bytes.js";
import { messageOf } from "../base/errors.js";
import { ok, refuse, type Result } from "../base/result.js";
import type { WalletEffect } from "../core/effects.js";
import type { PayoutStatus, WalletEvent } from "../core/events.js";
import type { Chain, Wallet } from "./ports/chain.js";

interface Ports {
  readonly chain: Chain;
  readonly wallet: Wallet;
  /** Rejects if the chain is away, or is not the one that the state belongs to. */
  checkChain(): Promise<void>;
}

async function publish({ chain, wallet }: Ports, transaction: Hex): Promise<PayoutStatus> {
  const refusal = await chain.broadcast(transaction).then(() => undefined, messageOf);
  return { ...(await wallet.statusOf(transaction)), refusal };
}

export async function runWalletEffect(ports: Ports, effect: WalletEffect): Promise<WalletEvent> {
  const { chain, wallet } = ports;
  const { channelId } = effect;
  const attempt = <T>(work: () => Promise<T>): Promise<Result<T>> =>
    ports
      .checkChain()
      .then(work)
      .then(ok, (error) => refuse(messageOf(error)));

  switch (effect.kind) {
    case "makeAddress":
      return { kind: "addressMade", channelId, result: await attempt(() => wallet.newAddress()) };
    case "findPayouts": {
      const result = await attempt(() => wallet.paymentsTo(effect.address));
      return { kind: "payoutsFound", channelId, result };
    }
    case "signPayout": {
      const result = await attempt(async () => {
        const { satPerKiloWeight } = await chain.feeRate();
        return (await wallet.signPayment({ ...effect, satPerKiloWeight })).transaction;
      });
      return { kind: "payoutSigned", channelId, result };
    }
    case "publishPayouts": {
      const { transactions } = effect;
      const result = await attempt(async () => {
        const statuses: PayoutStatus[] = [];
        for (const transaction of transactions) statuses.push(await publish(ports, transaction));
        return statuses;
      });
      return { kind: "payoutsPublished", channelId, transactions, result };
    }
  }
}
