import type { Hex } from "../../../base/bytes.js";
import { valueOrThrow } from "../../../base/errors.js";
import type { Sat } from "../../../bitcoin/amount.js";
import {
  decodeTransaction,
  outpoint,
  splitOutpoint,
  type Outpoint,
} from "../../../bitcoin/transaction.js";
import type { FeeOrder } from "../../../node/ports/wallet.js";
import * as methods from "../../chain/bitcoind/methods.js";
import { RPC_CODE } from "../../chain/bitcoind/rpc-errors.js";
import type { Rpc } from "../../chain/bitcoind/rpc.js";
import { INPUT_SIZE } from "../payment-size.js";
import { coinsOfOrder } from "../plan-fee.js";
import type { SpendableCoin } from "../plan-payment.js";
import type { BitcoindHistory } from "./bitcoind-history.js";

/** The four kinds of address that bitcoind hands out, by how their descriptors start. */
const COIN_KINDS = [
  { start: "wpkh(", inputSize: INPUT_SIZE.p2wpkh, isSegwit: true, isNative: true },
  { start: "tr(", inputSize: INPUT_SIZE.p2tr, isSegwit: true, isNative: true },
  { start: "sh(wpkh(", inputSize: INPUT_SIZE.p2shP2wpkh, isSegwit: true, isNative: false },
  { start: "pkh(", inputSize: INPUT_SIZE.p2pkh, isSegwit: false, isNative: false },
];

interface WalletCoin extends SpendableCoin {
  readonly isNative: boolean;
}

function coinOf(
  name: Outpoint,
  { amount, confirmations, desc }: { amount: Sat; confirmations: number; desc: string },
): WalletCoin[] {
  const kind = COIN_KINDS.find(({ start }) => desc.startsWith(start));
  if (!kind) return [];
  const { inputSize, isSegwit, isNative } = kind;
  const isFirm = isSegwit && confirmations > 0;
  return [{ outpoint: name, amountSat: amount, inputSize, isFirm, isNative }];
}

/** Which coins of bitcoind's wallet we may spend. */
export class BitcoindCoins {
  constructor(
    private readonly rpc: Rpc,
    private readonly history: BitcoindHistory,
    /** Throws for the descriptor of a coin that should not be in the wallet. */
    private readonly checkKey: (descriptor: string) => void = () => undefined,
  ) {}

  /** Confirmed coins, and our own unconfirmed change. */
  async spendable(): Promise<WalletCoin[]> {
    await this.history.abandonOrphans();
    const [minDepth, maxDepth, addresses, includeUnsafe] = [0, null, null, false];
    const listed = await this.rpc.call(
      methods.listUnspent,
      ...[minDepth, maxDepth, addresses, includeUnsafe],
    );
    for (const { desc } of listed) this.checkKey(desc);
    return listed
      .filter((coin) => coin.spendable)
      .flatMap((coin) => coinOf(outpoint(coin.txid, coin.vout), coin));
  }

  /**
   * The coins that may pay a fee: confirmed native segwit ones, including those that the version
   * being replaced spends.
   */
  async forFee(order: FeeOrder): Promise<SpendableCoin[]> {
    const coins = await this.spendable();
    for (const name of await this.reusable(order)) {
      if (!coins.some((coin) => coin.outpoint === name)) coins.push(...(await this.find(name)));
    }
    return coins.filter((coin) => coin.isFirm && coin.isNative);
  }

  /**
   * The coins of the version being replaced. It leaves out any that an unrelated transaction has
   * spent since, or we would replace that one too.
   */
  private async reusable(order: FeeOrder): Promise<Outpoint[]> {
    const { own, reusable } = coinsOfOrder(order);
    if (!order.replaces || reusable.length === 0) return [];
    const replacedId = valueOrThrow(decodeTransaction(order.replaces.transaction)).getId();
    const versions = new Set([replacedId, ...(await this.mempoolSpenders(own))]);
    const spenders = await this.mempoolSpenders(reusable);
    return reusable.filter((_, at) => spenders[at] === undefined || versions.has(spenders[at]));
  }

  private async mempoolSpenders(coins: Outpoint[]): Promise<(Hex | undefined)[]> {
    const prevouts = coins.map(splitOutpoint).map(({ txid, index }) => ({ txid, vout: index }));
    let spends = await this.rpc.attempt(methods.getTxSpendingPrevout, prevouts);
    // Core 31 refuses while it builds its `txospenderindex`. Earlier versions refuse this option.
    if (!spends.ok && spends.error.code === RPC_CODE.miscellaneous) {
      const options = { mempool_only: true };
      spends = await this.rpc.attempt(methods.getTxSpendingPrevout, prevouts, options);
    }
    if (!spends.ok) throw await this.rpc.explain(methods.getTxSpendingPrevout, spends.error);
    // With that index, the answers need not be in the order of the questions.
    const spenders = new Map(
      spends.value.map(({ txid, vout, spendingtxid }) => [outpoint(txid, vout), spendingtxid]),
    );
    return coins.map((coin) => spenders.get(coin));
  }

  /** The coin, if it is ours and no block has spent it. */
  private async find(name: Outpoint): Promise<WalletCoin[]> {
    const { txid, index } = splitOutpoint(name);
    const includeMempool = false;
    const coin = await this.rpc.call(methods.getTxOut, txid, index, includeMempool);
    if (!coin?.scriptPubKey.address) return [];
    const { ismine, desc } = await this.rpc.call(methods.getAddressInfo, coin.scriptPubKey.address);
    const { value: amount, confirmations } = coin;
    if (ismine) this.checkKey(desc);
    return ismine ? coinOf(name, { amount, confirmations, desc }) : [];
  }
}
