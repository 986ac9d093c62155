import { fromHex, toHex, type Hex } from "../../../base/bytes.js";
import { UserError, valueOrThrow } from "../../../base/errors.js";
import { quoted } from "../../../base/text.js";
import { bitcoinjs } from "../../../bitcoin/bitcoinjs.js";
import { FEE_RATE_MIN, type Urgency } from "../../../bitcoin/fee-rate.js";
import { decodeTransaction, type Outpoint } from "../../../bitcoin/transaction.js";
import type {
  Block,
  Chain,
  ChainStatus,
  FeeRate,
  UnspentOutput,
} from "../../../node/ports/chain.js";
import type { BitcoindSettings } from "../../../node/settings.js";
import type { ChainPosition } from "../../../wire/short-channel-id.js";
import { checkBlocksToMine, hashesOf, noSuchBlock } from "../blocks.js";
import { FEE_RATE_FALLBACK_SAT_PER_KW, FEE_RATE_MAX_SAT_PER_KW } from "../fee-rates.js";
import { decodePackage } from "../package.js";
import * as methods from "./methods.js";
import { RPC_CODE, shownReason } from "./rpc-errors.js";
import type { Rpc } from "./rpc.js";
import { areUnspent, unspentAt } from "./unspent-outputs.js";

const TARGET_BLOCKS: Record<Urgency, number> = { urgent: 2, normal: 12, slow: 144 };
const WEIGHT_PER_VBYTE = 4;

/** A small child that pays for a large parent has a rate that bitcoind would take for a mistake. */
const ANY_FEE_RATE = 0;

/** Few enough for one call to stay within its time limit. */
const BLOCKS_PER_MINING_CALL = 100;

/** How far back we look for a transaction that neither the wallet nor the coin set knows. */
const SEARCH_DEPTH_BLOCKS = 12;

function perKiloWeight(satPerKiloVbyte: bigint): number {
  return Math.ceil(Number(satPerKiloVbyte) / WEIGHT_PER_VBYTE);
}

function refused(what: string, reason: string): UserError {
  return new UserError(
    `bitcoind refused ${what}: ${reason}. It can be sent again once that is resolved.`,
  );
}

export class BitcoindChain implements Chain {
  constructor(
    private readonly rpc: Rpc,
    private readonly settings: BitcoindSettings,
    private readonly rewardAddress: () => Promise<string>,
  ) {}

  async status(): Promise<ChainStatus> {
    const info = await this.rpc.call(methods.getBlockchainInfo);
    const network = methods.NETWORK_OF_CHAIN.get(info.chain);
    const bitcoind = `bitcoind at ${this.settings.url}`;
    if (!network) {
      throw new UserError(
        `${bitcoind} is on the unknown chain ${quoted(info.chain)}. Use regtest, signet or a testnet.`,
      );
    }
    if (network === "mainnet" && !this.settings.allowMainnet) {
      throw new UserError(
        `${bitcoind} is on mainnet, where this unaudited software can lose real money. ` +
          "Use a test network, or set [bitcoind] allowMainnet = true to accept the risk.",
      );
    }
    // Locks expire by height, so a height from the past must not pass for the present. A regtest
    // chain claims to be downloading whenever it has had no block for a day.
    const isBehind = info.blocks === 0 || info.blocks < info.headers;
    if (network !== "regtest" && info.initialblockdownload && isBehind) {
      throw new UserError(
        `${bitcoind} is still downloading the chain: it is at block ${info.blocks} of ` +
          `${info.headers}. Wait until it has caught up.`,
      );
    }
    return { identity: { network }, height: info.blocks, hash: info.bestblockhash };
  }

  async block(height: number): Promise<Block> {
    const hash = await this.rpc.attempt(methods.getBlockHash, height);
    if (!hash.ok) {
      if (hash.error.code === RPC_CODE.invalidParameter) throw noSuchBlock(height);
      throw await this.rpc.explain(methods.getBlockHash, hash.error);
    }
    const bytes = fromHex(await this.rpc.call(methods.getBlock, hash.value, 0));
    const block = bitcoinjs().Block.fromBuffer(bytes);
    const transactions = (block.transactions ?? []).map((each) => toHex(each.toBuffer()));
    return { ...hashesOf(toHex(block.toBuffer(true))), transactions };
  }

  unspentAt(positions: readonly ChainPosition[]): Promise<(UnspentOutput | undefined)[]> {
    return unspentAt(this.rpc, positions);
  }

  areUnspent(outpoints: readonly Outpoint[]): Promise<boolean[]> {
    return areUnspent(this.rpc, outpoints);
  }

  async feeRate(urgency: Urgency = "normal"): Promise<FeeRate> {
    const { feerate } = await this.rpc.call(methods.estimateSmartFee, TARGET_BLOCKS[urgency]);
    const { mempoolminfee } = await this.rpc.call(methods.getMempoolInfo);
    const isFallback = feerate === undefined;
    const estimate = isFallback ? FEE_RATE_FALLBACK_SAT_PER_KW : perKiloWeight(feerate);
    const enough = Math.max(estimate, perKiloWeight(mempoolminfee), FEE_RATE_MIN);
    return { satPerKiloWeight: Math.min(enough, FEE_RATE_MAX_SAT_PER_KW), isFallback };
  }

  async broadcast(transaction: Hex): Promise<void> {
    const txid = valueOrThrow(decodeTransaction(transaction)).getId();
    // The node stays up while bitcoind is away, and what comes back may be on mainnet.
    await this.status();
    const reason = await this.refusalToSend(txid, transaction);
    if (reason !== undefined) throw refused(`transaction ${txid}`, reason);
  }

  async broadcastPackage(parentHex: Hex, childHex: Hex): Promise<void> {
    const [parent, child] = decodePackage(parentHex, childHex);
    await this.status();
    const packageReason = await this.refusalToSubmit([parentHex, childHex]);
    if (packageReason === undefined) return;

    // bitcoind also refuses a package of which a part is confirmed, so each part gets its own try.
    if ((await this.refusalToSend(parent.getId(), parentHex)) !== undefined) {
      // The wallet never sees a commitment, but it knows the child, which proves its parent.
      if (await this.isConfirmed(child.getId())) return;
      throw refused(`transaction ${parent.getId()} with its child`, packageReason);
    }
    const reason = await this.refusalToSend(child.getId(), childHex, ANY_FEE_RATE);
    if (reason !== undefined) throw refused(`transaction ${child.getId()}`, reason);
  }

  /** Nobody can mine past a stopped node here, as the dummy chain's users can. */
  setGuarding(): Promise<void> {
    return Promise.resolve();
  }

  absentGuards(): Promise<string[]> {
    return Promise.resolve([]);
  }

  /** The rewards go to the wallet, which is how a regtest wallet gets its first coins. */
  async mine(blocks: number): Promise<number> {
    const { network } = (await this.status()).identity;
    if (network !== "regtest") {
      throw new UserError(
        `Only the dummy chain and regtest can be mined on demand, and bitcoind is on ${network}. ` +
          "Wait for its next block.",
      );
    }
    checkBlocksToMine(blocks);
    const address = await this.rewardAddress();
    for (let left = blocks; left > 0; left -= BLOCKS_PER_MINING_CALL) {
      const count = Math.min(left, BLOCKS_PER_MINING_CALL);
      await this.rpc.call(methods.generateToAddress, count, address);
    }
    return (await this.status()).height;
  }

  close(): Promise<void> {
    this.rpc.close();
    return Promise.resolve();
  }

  /** Nothing if the transaction is now in the mempool or the chain. */
  private async refusalToSend(
    txid: Hex,
    ...parameters: [transaction: Hex, feeRateMax?: number]
  ): Promise<string | undefined> {
    const sent = await this.rpc.attempt(methods.sendRawTransaction, ...parameters);
    if (sent.ok) return this.checkNotPrivate(txid).then(() => undefined);
    if (sent.error.code === RPC_CODE.alreadyInChain) return undefined;

    const { code, reason } = sent.error;
    if (code !== RPC_CODE.missingInputs && code !== RPC_CODE.rejected) {
      throw await this.rpc.explain(methods.sendRawTransaction, sent.error);
    }
    return code === RPC_CODE.missingInputs && (await this.isConfirmed(txid)) ? undefined : reason;
  }

  /**
   * With `privatebroadcast`, bitcoind says yes and keeps the transaction out of its mempool. Its
   * wallet would offer the same coins for the next payment, which would undo this one.
   */
  private async checkNotPrivate(txid: Hex): Promise<void> {
    if ((await this.rpc.attempt(methods.getRawTransaction, txid)).ok) return;
    const queue = await this.rpc.attempt(methods.getPrivateBroadcastInfo);
    if (!queue.ok || !queue.value.transactions.some((each) => each.txid === txid)) return;
    throw new UserError(
      `bitcoind is sending transaction ${txid} privately, so it may confirm, but the node cannot ` +
        "follow it yet. Set privatebroadcast=0 in bitcoin.conf, and restart bitcoind.",
    );
  }

  private async refusalToSubmit(transactions: Hex[]): Promise<string | undefined> {
    const answer = await this.rpc.attempt(methods.submitPackage, transactions, ANY_FEE_RATE);
    if (!answer.ok) return answer.error.reason;
    const { package_msg: message, "tx-results": results } = answer.value;
    // A transaction that a full mempool dropped at once has an error, though the package has none.
    const errors = Object.values(results).flatMap(({ error }) => error ?? []);
    if (message === "success" && errors.length === 0) return undefined;
    return shownReason([message, ...errors].join("; "));
  }

  /** Once all outputs of a confirmed transaction are spent, bitcoind takes it for a double spend. */
  private async isConfirmed(txid: Hex): Promise<boolean> {
    const known = await this.rpc.attempt(methods.getTransaction, txid);
    if (known.ok) return known.value.confirmations > 0;

    const { height } = await this.status();
    const depths = Array.from({ length: Math.min(SEARCH_DEPTH_BLOCKS, height) }, (_, each) => each);
    const hashes = await this.rpc.callEach(
      methods.getBlockHash,
      depths.map((depth) => [height - depth]),
    );
    const found = await this.rpc.attemptEach(
      methods.getRawTransaction,
      hashes.map((hash) => [txid, 0, hash]),
    );
    return found.some((answer) => answer.ok);
  }
}
