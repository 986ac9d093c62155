import type { Transaction } from "bitcoinjs-lib";
import type { Hex } from "../../base/bytes.js";
import { UserError, valueOrThrow } from "../../base/errors.js";
import { addressOfScript, scriptOfAddress } from "../../bitcoin/address.js";
import type { Sat } from "../../bitcoin/amount.js";
import type { NetworkName } from "../../bitcoin/chain-identity.js";
import {
  decodeTransaction,
  outpoint,
  PAYMENT_TRANSACTION_BYTES_MAX,
  totalSat,
} from "../../bitcoin/transaction.js";
import type { Chain, PaymentOrder, TransactionStatus, Wallet } from "../../node/ports/chain.js";
import * as methods from "../chain/bitcoind/methods.js";
import type { Rpc } from "../chain/bitcoind/rpc.js";
import { BitcoindHistory } from "./bitcoind-history.js";
import { INPUT_SIZE } from "./payment-size.js";
import { planPayment, unsignedPayment, type SpendableCoin } from "./plan-payment.js";

/** The four kinds of address that bitcoind hands out, by how their descriptors start. */
const COIN_KINDS = [
  { start: "wpkh(", inputSize: INPUT_SIZE.p2wpkh, isSegwit: true },
  { start: "tr(", inputSize: INPUT_SIZE.p2tr, isSegwit: true },
  { start: "sh(wpkh(", inputSize: INPUT_SIZE.p2shP2wpkh, isSegwit: true },
  { start: "pkh(", inputSize: INPUT_SIZE.p2pkh, isSegwit: false },
];

function howToGetMore(network: NetworkName): string {
  const receive = "send coins to an address from `bitcoin-cli getnewaddress`";
  return network === "regtest"
    ? `Run "mine 101" to earn a block's reward, or ${receive}.`
    : `To add more, ${receive}, and wait for a confirmation.`;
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
  private readonly history: BitcoindHistory;

  constructor(
    private readonly rpc: Rpc,
    private readonly chain: Chain,
  ) {
    this.history = new BitcoindHistory(rpc);
  }

  async balanceSat(): Promise<Sat> {
    return totalSat(await this.spendableCoins());
  }

  async newAddress(): Promise<string> {
    await this.network();
    return this.rpc.call(methods.getNewAddress, "", "bech32");
  }

  async signPayment(order: PaymentOrder): Promise<{ transaction: Hex; feeSat: Sat }> {
    const network = await this.network();
    const coins = await this.spendableCoins();
    const plan = planPayment(order, { network, coins, howToGetMore: howToGetMore(network) });
    const change = plan.changeSat > 0n ? await this.newChangeScript(network) : undefined;
    const unsigned = unsignedPayment(plan, change);

    const signed = await this.rpc.call(methods.signRawTransaction, unsigned.toHex());
    if (!signed.complete) {
      throw new UserError(
        "bitcoind could not sign the payment: its wallet lacks the keys, or the coins have just " +
          "been spent. Nothing was sent. Try again, or name another wallet in [bitcoind] wallet.",
      );
    }
    if (!isSignedFormOf(unsigned, signed.hex)) {
      throw new UserError(
        "bitcoind signed something other than the payment that it was given. Nothing was sent. " +
          "Check that [bitcoind] RPCURL names your own bitcoind.",
      );
    }
    return { transaction: signed.hex, feeSat: plan.feeSat };
  }

  async paymentsTo(address: string): Promise<Hex[]> {
    const network = await this.network();
    const script = valueOrThrow(scriptOfAddress(address, network));
    return this.history.paymentsTo(addressOfScript(script, network));
  }

  statusOf(transaction: Hex): Promise<TransactionStatus> {
    return this.history.statusOf(transaction);
  }

  /** Asked each time, because it refuses a bitcoind that is on mainnet or has not caught up. */
  private async network(): Promise<NetworkName> {
    return (await this.chain.status()).identity.network;
  }

  private async newChangeScript(network: NetworkName): Promise<Hex> {
    const address = await this.rpc.call(methods.getRawChangeAddress, "bech32");
    return valueOrThrow(scriptOfAddress(address, network));
  }

  /** Confirmed coins, and our own unconfirmed change. */
  private async spendableCoins(): Promise<SpendableCoin[]> {
    const [minDepth, maxDepth, addresses, includeUnsafe] = [0, null, null, false];
    const listed = await this.rpc.call(
      methods.listUnspent,
      ...[minDepth, maxDepth, addresses, includeUnsafe],
    );
    return listed.flatMap(({ txid, vout, amount, confirmations, spendable, desc }) => {
      const kind = COIN_KINDS.find(({ start }) => desc.startsWith(start));
      if (!kind || !spendable) return [];
      const { inputSize, isSegwit } = kind;
      const isFirm = isSegwit && confirmations > 0;
      return { outpoint: outpoint(txid, vout), amountSat: amount, inputSize, isFirm };
    });
  }
}
