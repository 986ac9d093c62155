import type { Hex } from "../../../base/bytes.js";
import { valueOrThrow } from "../../../base/errors.js";
import { sat, type Sat } from "../../../bitcoin/amount.js";
import {
  decodeTransaction,
  outpointsSpentBy,
  outputsOf,
  splitOutpoint,
  totalSat,
  type Outpoint,
} from "../../../bitcoin/transaction.js";
import type { TransactionStatus, WalletEntry } from "../../../node/ports/wallet.js";
import * as methods from "../../chain/bitcoind/methods.js";
import { RPC_CODE } from "../../chain/bitcoind/rpc-errors.js";
import type { Rpc } from "../../chain/bitcoind/rpc.js";

interface WalletTransaction {
  readonly hex: Hex;
  /** Negative for a conflicted transaction: minus the depth of the one that has spent its coins. */
  readonly confirmations: number;
  readonly blockheight?: number | undefined;
  /** All outputs, less the wallet's own inputs. Absent if it has none of those. */
  readonly fee?: bigint | undefined;
}

interface Send {
  readonly txid: Hex;
  readonly confirmations: number;
  readonly address?: string | undefined;
  readonly abandoned: boolean;
  /**
   * For an unconfirmed transaction: it is in the mempool, and spends only the wallet's own coins.
   */
  readonly trusted: boolean;
}

/** What bitcoind's wallet knows of past transactions. It needs no `txindex`. */
export class BitcoindHistory {
  constructor(private readonly rpc: Rpc) {}

  // A payment that has only left the mempool still counts. It can yet be mined, and a caller that
  // took it for lost would pay twice.
  async paymentsTo(address: string): Promise<Hex[]> {
    const sends = await this.sendsAfter(null);
    const payments = sends.filter((send) => send.address === address && send.confirmations >= 0);
    return (await this.transactionsOf(payments)).map((payment) => payment.hex);
  }

  async entries(count: number, skip: number): Promise<WalletEntry[]> {
    const listed = await this.rpc.call(methods.listTransactions, "*", count, skip);
    return listed.reverse().map(({ amount, fee, blockhash, time, ...rest }) => ({
      ...rest,
      amountSat: amount,
      feeSat: fee,
      blockHash: blockhash,
      timeSeconds: time,
    }));
  }

  async statusOf(hex: Hex): Promise<TransactionStatus> {
    const transaction = valueOrThrow(decodeTransaction(hex));
    const txid = transaction.getId();
    const known = await this.find(txid);
    if (known) {
      const { confirmations } = known;
      return {
        confirmations: Math.max(0, confirmations),
        conflictDepth: Math.max(0, -confirmations),
      };
    }
    const conflictDepth = await this.conflictDepthOfUnseen(txid, outpointsSpentBy(transaction));
    return { confirmations: 0, conflictDepth };
  }

  async spentBy(hex: Hex): Promise<Sat> {
    const transaction = valueOrThrow(decodeTransaction(hex));
    const fee = (await this.find(transaction.getId()))?.fee;
    return sat(fee === undefined ? 0n : totalSat(outputsOf(transaction)) - fee);
  }

  // The wallet never sees a commitment. When the peer's is mined in the place of ours, it does not
  // learn that our anchor's child is dead, and would count the coin that paid its fee as spent for
  // good. A payment is never given up like this: it spends no stranger's coin.
  async abandonOrphans(): Promise<void> {
    const { bestblockhash } = await this.rpc.call(methods.getBlockchainInfo);
    const sends = await this.sendsAfter(bestblockhash);
    const open = sends.filter(
      (each) => each.confirmations === 0 && !each.abandoned && !each.trusted,
    );
    for (const { hex } of await this.transactionsOf(open)) {
      const transaction = valueOrThrow(decodeTransaction(hex));
      if (!(await this.hasLostStrangersCoin(outpointsSpentBy(transaction)))) continue;
      // bitcoind refuses while it is in the mempool, and takes it up again if it returns there.
      await this.rpc.attempt(methods.abandonTransaction, transaction.getId());
    }
  }

  private async hasLostStrangersCoin(inputs: Outpoint[]): Promise<boolean> {
    for (const { txid, index } of inputs.map(splitOutpoint)) {
      if (await this.find(txid)) continue;
      const includeMempool = true;
      if (!(await this.rpc.call(methods.getTxOut, txid, index, includeMempool))) return true;
    }
    return false;
  }

  /** The wallet follows conflicts only for transactions that it has seen in a mempool or a block. */
  private async conflictDepthOfUnseen(txid: Hex, inputs: Outpoint[]): Promise<number> {
    const parents = await this.parentsOfMissingCoins(inputs);
    const depths = parents.map((parent) => -parent.confirmations);

    const heights = parents.flatMap((parent) => parent.blockheight ?? []);
    if (heights.length > 0) {
      const before = await this.rpc.call(methods.getBlockHash, Math.min(...heights) - 1);
      const sends = await this.sendsAfter(before);
      const others = sends.filter((send) => send.confirmations > 0 && send.txid !== txid);
      for (const other of await this.transactionsOf(others)) {
        const spent = outpointsSpentBy(valueOrThrow(decodeTransaction(other.hex)));
        if (spent.some((coin) => inputs.includes(coin))) depths.push(other.confirmations);
      }
    }
    return Math.max(0, ...depths);
  }

  /** The wallet's transactions that made those of the coins that are spent or unconfirmed. */
  private async parentsOfMissingCoins(inputs: Outpoint[]): Promise<WalletTransaction[]> {
    const coins = inputs.map(splitOutpoint);
    const includeMempool = false;
    const unspent = await this.rpc.callEach(
      methods.getTxOut,
      coins.map(({ txid, index }) => [txid, index, includeMempool]),
    );
    const missing = coins.filter((_, position) => unspent[position] === null);
    const parents = [];
    for (const txid of new Set(missing.map((coin) => coin.txid))) {
      const parent = await this.find(txid);
      if (parent) parents.push(parent);
    }
    return parents;
  }

  private async find(txid: Hex): Promise<WalletTransaction | undefined> {
    const answer = await this.rpc.attempt(methods.getTransaction, txid);
    if (answer.ok) return answer.value;
    if (answer.error.code === RPC_CODE.notFound) return undefined;
    throw await this.rpc.explain(methods.getTransaction, answer.error);
  }

  /** Each output that the wallet has paid after a block, or ever. */
  private async sendsAfter(blockHash: Hex | null): Promise<Send[]> {
    const [depth, watchOnly, includeRemoved, includeChange] = [1, null, false, true];
    const { transactions } = await this.rpc.call(
      methods.listSinceBlock,
      ...[blockHash, depth, watchOnly, includeRemoved, includeChange],
    );
    return transactions.filter((entry) => entry.category === "send");
  }

  private transactionsOf(sends: Send[]): Promise<WalletTransaction[]> {
    const txids = new Set(sends.map((send) => send.txid));
    return this.rpc.callEach(
      methods.getTransaction,
      [...txids].map((txid) => [txid]),
    );
  }
}
