// Carries out what the core asks of the wallet, and gives the event that answers it.
import type { Hex } from "../../base/bytes.js";
import { messageOf } from "../../base/errors.js";
import { ok, refuse, type Result } from "../../base/result.js";
import type { Sat } from "../../bitcoin/amount.js";
import { whyReserveForbids } from "../../core/channels/lightning/wallet-reserve.js";
import type { WalletEffect } from "../../core/kernel/effects.js";
import type { PayoutStatus, SignedTransaction, WalletEvent } from "../../core/kernel/events.js";
import { errorOfFailure } from "../../explanations/explain.js";
import type { Broadcaster, ChainSource, FeeEstimator } from "../ports/chain.js";
import type { Wallet } from "../ports/wallet.js";

interface Ports {
  readonly source: ChainSource;
  readonly broadcaster: Broadcaster;
  readonly feeEstimator: FeeEstimator;
  readonly wallet: Wallet;
  /** Rejects if the chain is away, or is not the one that the state belongs to. */
  checkChain(): Promise<void>;
  /** Our signed transactions, whose coins must be left alone. */
  reserved(exceptClaim?: string): Promise<Hex[]>;
}

async function publishPayout(
  { broadcaster, wallet }: Ports,
  transaction: Hex,
): Promise<PayoutStatus> {
  const refusal = await broadcaster.broadcast(transaction).then(() => undefined, messageOf);
  return { ...(await wallet.statusOf(transaction)), refusal };
}

async function signPayment(
  ports: Ports,
  effect: Extract<WalletEffect, { amountSat: Sat }>,
): Promise<SignedTransaction> {
  const { kind, address, amountSat, keepsReserve } = effect;
  const satPerKiloWeight =
    effect.satPerKiloWeight ?? (await ports.feeEstimator.feeRate()).satPerKiloWeight;
  const order = { address, amountSat, satPerKiloWeight, reserved: await ports.reserved() };
  const signed = await ports.wallet.signPayment(order);
  const why =
    keepsReserve && whyReserveForbids(await ports.wallet.balanceSat(), amountSat + signed.feeSat);
  if (!why) return signed;
  const otherWay = kind === "signPayout" ? "close the Lightning channels" : "deposit less";
  throw errorOfFailure(why, { after: `Add coins, or ${otherWay}.` });
}

export async function runWalletEffect(effect: WalletEffect, ports: Ports): Promise<WalletEvent> {
  const { broadcaster, wallet } = ports;
  const { channelId } = effect;
  const attempt = <T>(work: () => Promise<T>): Promise<Result<T>> =>
    ports
      .checkChain()
      .then(work)
      .then(ok, (error) => refuse(messageOf(error)));

  switch (effect.kind) {
    case "makeAddress":
      return { kind: "addressMade", channelId, result: await attempt(() => wallet.newAddress()) };
    case "checkWallet":
      return { kind: "walletChecked", channelId, result: await attempt(() => wallet.balanceSat()) };
    case "checkMempool": {
      const result = await attempt(async () => {
        const isSpent = await ports.source.isSpentInMempool(effect.outpoint, effect.script);
        // A block may have taken the spend out of the mempool meanwhile.
        await ports.checkChain();
        return isSpent;
      });
      return { kind: "mempoolChecked", channelId, result };
    }
    case "findPayouts": {
      const result = await attempt(() => wallet.paymentsTo(effect.address));
      return { kind: "payoutsFound", channelId, result };
    }
    case "signPayout":
    case "signFunding": {
      const result = await attempt(() => signPayment(ports, effect));
      const kind = effect.kind === "signPayout" ? "payoutSigned" : "fundingSigned";
      return { kind, channelId, result };
    }
    case "addFee": {
      const { claim, order } = effect;
      const result = await attempt(async () =>
        wallet.addFee({ ...order, reserved: await ports.reserved(claim) }),
      );
      return {
        kind: "feeAdded",
        channelId,
        claim,
        satPerKiloWeight: order.satPerKiloWeight,
        result,
      };
    }
    case "publish": {
      const { transaction, parent, isFunding } = effect;
      const sent = await attempt(() =>
        parent
          ? broadcaster.broadcastPackage(parent, transaction)
          : broadcaster.broadcast(transaction),
      );
      if (sent.ok) return { kind: "published", channelId, conflictDepth: 0 };
      const status = isFunding ? await attempt(() => wallet.statusOf(transaction)) : undefined;
      const conflictDepth = status?.ok ? status.value.conflictDepth : 0;
      return { kind: "published", channelId, refusal: sent.error, conflictDepth };
    }
    case "publishPayouts": {
      const { transactions } = effect;
      const result = await attempt(async () => {
        const statuses: PayoutStatus[] = [];
        for (const each of transactions) statuses.push(await publishPayout(ports, each));
        return statuses;
      });
      return { kind: "payoutsPublished", channelId, transactions, result };
    }
  }
}
