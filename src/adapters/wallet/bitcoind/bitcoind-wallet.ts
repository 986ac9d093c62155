import type { Transaction } from "bitcoinjs-lib";
import type { Hex } from "../../../base/bytes.js";
import { UserError, valueOrThrow } from "../../../base/errors.js";
import { addressOfScript, scriptOfAddress } from "../../../bitcoin/address.js";
import { SAT_PER_BTC, type Sat } from "../../../bitcoin/amount.js";
import type { NetworkName } from "../../../bitcoin/chain-identity.js";
import {
  decodeTransaction,
  outpoint,
  PAYMENT_TRANSACTION_BYTES_MAX,
  splitOutpoint,
  totalSat,
} from "../../../bitcoin/transaction.js";
import type { ChainSource } from "../../../node/ports/chain.js";
import type {
  FeeOrder,
  PaymentOrder,
  TransactionStatus,
  Wallet,
  WalletEntry,
} from "../../../node/ports/wallet.js";
import * as methods from "../../chain/bitcoind/methods.js";
import type { Rpc } from "../../chain/bitcoind/rpc.js";
import { coinsOfOrder, planFee, unsignedWithFee } from "../plan-fee.js";
import { planPayment, unsignedPayment } from "../plan-payment.js";
import { BitcoindCoins } from "./bitcoind-coins.js";
import { BitcoindHistory } from "./bitcoind-history.js";

export function howToGetMore(network: NetworkName): string {
  const receive = "send coins to an address from getnewaddress";
  return network === "regtest"
    ? `Run "mine 101" to earn a block's reward, or ${receive}.`
    : `To add more, ${receive}, and wait for a confirmation.`;
}

function couldNotSign(what: string): UserError {
  return new UserError(
    `bitcoind could not sign the ${what}: its wallet lacks the keys, or the coins have just ` +
      "been spent. Nothing was sent. Try again, or name another wallet in [bitcoind] wallet.",
  );
}

function signedSomethingElse(what: string): UserError {
  return new UserError(
    `bitcoind signed something other than the ${what} that it was given. Nothing was sent. ` +
      "Check that [bitcoind] RPCURL names your own bitcoind.",
  );
}

/** What the caller's inputs spend. A taproot signature covers that, and bitcoind may not know it. */
function previousOutputsOf(order: FeeOrder): object[] {
  const { own } = coinsOfOrder(order);
  return order.spent.map(({ script, amountSat }, position) => {
    const { txid, index } = splitOutpoint(own[position]!);
    const decimals = String(amountSat % SAT_PER_BTC).padStart(8, "0");
    const amount = `${amountSat / SAT_PER_BTC}.${decimals}`;
    return { txid, vout: index, scriptPubKey: script, amount };
  });
}

/** Whether the signed transaction is the unsigned one with nothing but signatures added. */
function isSignedFormOf(unsigned: Transaction, signed: Hex): boolean {
  const decoded = decodeTransaction(signed);
  if (!decoded.ok || decoded.value.byteLength() > PAYMENT_TRANSACTION_BYTES_MAX) return false;
  for (const input of decoded.value.ins) input.script = new Uint8Array();
  return decoded.value.getId() === unsigned.getId();
}

/** bitcoind holds the keys and signs. We choose the coins and the fee, and build the payment. */
export class BitcoindWallet implements Wallet {
  private readonly coins: BitcoindCoins;
  private readonly history: BitcoindHistory;

  constructor(
    private readonly rpc: Rpc,
    private readonly chain: Pick<ChainSource, "status">,
  ) {
    this.history = new BitcoindHistory(rpc);
    this.coins = new BitcoindCoins(rpc, this.history);
  }

  async balanceSat(): Promise<Sat> {
    return totalSat(await this.coins.spendable());
  }

  async incomingSat(): Promise<Sat> {
    return (await this.rpc.call(methods.getBalances)).mine.untrusted_pending;
  }

  entries(count: number, skip: number): Promise<WalletEntry[]> {
    return this.history.entries(count, skip);
  }

  async newAddress(): Promise<string> {
    await this.network();
    return this.rpc.call(methods.getNewAddress, "", "bech32");
  }

  async signPayment(order: PaymentOrder): Promise<{ transaction: Hex; feeSat: Sat }> {
    const network = await this.network();
    const coins = await this.coins.spendable();
    const plan = planPayment(order, { network, coins, howToGetMore: howToGetMore(network) });
    const change = plan.changeSat > 0n ? await this.newChangeScript(network) : undefined;
    const unsigned = unsignedPayment(plan, change);

    const signed = await this.rpc.call(methods.signRawTransaction, unsigned.toHex());
    if (!signed.complete) throw couldNotSign("payment");
    if (!isSignedFormOf(unsigned, signed.hex)) throw signedSomethingElse("payment");
    return { transaction: signed.hex, feeSat: plan.feeSat };
  }

  async addFee(order: FeeOrder): Promise<{ transaction: Hex; feeSat: Sat }> {
    const network = await this.network();
    const coins = await this.coins.forFee(order);
    const plan = planFee(order, { coins, howToGetMore: howToGetMore(network) });
    const transaction = unsignedWithFee(plan, await this.newChangeScript(network));
    if (plan.coins.length === 0) return { transaction: transaction.toHex(), feeSat: plan.feeSat };

    const { hex, errors } = await this.rpc.call(
      methods.signRawTransaction,
      ...[transaction.toHex(), previousOutputsOf(order)],
    );
    const unsignedCoins = errors.map(({ txid, vout }) => outpoint(txid, vout));
    if (plan.coins.some((coin) => unsignedCoins.includes(coin.outpoint))) {
      throw couldNotSign("transaction");
    }
    const signed = decodeTransaction(hex);
    if (!signed.ok || signed.value.getId() !== transaction.getId()) {
      throw signedSomethingElse("transaction");
    }
    for (const [index, { witness }] of signed.value.ins.entries()) {
      if (index >= order.spent.length) transaction.setWitness(index, witness);
    }
    return { transaction: transaction.toHex(), feeSat: plan.feeSat };
  }

  async paymentsTo(address: string): Promise<Hex[]> {
    const network = await this.network();
    const script = valueOrThrow(scriptOfAddress(address, network));
    return this.history.paymentsTo(addressOfScript(script, network));
  }

  statusOf(transaction: Hex): Promise<TransactionStatus> {
    return this.history.statusOf(transaction);
  }

  spentBy(transaction: Hex): Promise<Sat> {
    return this.history.spentBy(transaction);
  }

  /** Asked each time, because it refuses a bitcoind that is on mainnet or has not caught up. */
  private async network(): Promise<NetworkName> {
    return (await this.chain.status()).identity.network;
  }

  private async newChangeScript(network: NetworkName): Promise<Hex> {
    const address = await this.rpc.call(methods.getRawChangeAddress, "bech32");
    return valueOrThrow(scriptOfAddress(address, network));
  }
}
