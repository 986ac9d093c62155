import { fromHex, toHex, type Hex } from "../../../base/bytes.js";
import { UserError, valueOrThrow } from "../../../base/errors.js";
import { quoted } from "../../../base/text.js";
import { bitcoinjs } from "../../../bitcoin/bitcoinjs.js";
import { decodeTransaction } from "../../../bitcoin/transaction.js";
import type { Block, Chain, ChainStatus, FeeRate } from "../../../node/ports/chain.js";
import type { BitcoindSettings } from "../../../node/settings.js";
import { checkBlocksToMine, hashesOf, noSuchBlock } from "../blocks.js";
import {
  FEE_RATE_FALLBACK_SAT_PER_KW,
  FEE_RATE_MAX_SAT_PER_KW,
  FEE_RATE_MIN_SAT_PER_KW,
} from "../fee-rates.js";
import * as methods from "./methods.js";
import { RPC_CODE } from "./rpc-errors.js";
import type { Rpc } from "./rpc.js";

const CONFIRMATION_TARGET_BLOCKS = 6;
const WEIGHT_PER_VBYTE = 4;

/** Few enough for one call to stay within its time limit. */
const BLOCKS_PER_MINING_CALL = 100;

/** How far back we look for a transaction that neither the wallet nor the coin set knows. */
const SEARCH_DEPTH_BLOCKS = 12;

export class BitcoindChain implements Chain {
  constructor(
    private readonly rpc: Rpc,
    private readonly settings: BitcoindSettings,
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
    return { identity: { network }, height: info.blocks };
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
    return { ...hashesOf(block), transactions };
  }

  async feeRate(): Promise<FeeRate> {
    const { feerate: satPerKiloVbyte } = await this.rpc.call(
      methods.estimateSmartFee,
      CONFIRMATION_TARGET_BLOCKS,
    );
    if (satPerKiloVbyte === undefined) {
      return { satPerKiloWeight: FEE_RATE_FALLBACK_SAT_PER_KW, isFallback: true };
    }
    const estimate = Math.ceil(Number(satPerKiloVbyte) / WEIGHT_PER_VBYTE);
    const capped = Math.min(estimate, FEE_RATE_MAX_SAT_PER_KW);
    return { satPerKiloWeight: Math.max(capped, FEE_RATE_MIN_SAT_PER_KW), isFallback: false };
  }

  async broadcast(transaction: Hex): Promise<void> {
    const txid = valueOrThrow(decodeTransaction(transaction)).getId();
    // The node stays up while bitcoind is away, and what comes back may be on mainnet.
    await this.status();
    const sent = await this.rpc.attempt(methods.sendRawTransaction, transaction);
    if (sent.ok || sent.error.code === RPC_CODE.alreadyInChain) return;

    const { code, reason } = sent.error;
    if (code !== RPC_CODE.missingInputs && code !== RPC_CODE.rejected) {
      throw await this.rpc.explain(methods.sendRawTransaction, sent.error);
    }
    if (code === RPC_CODE.missingInputs && (await this.isConfirmed(txid))) return;
    throw new UserError(
      `bitcoind refused transaction ${txid}: ${reason}. It can be sent again once that is resolved.`,
    );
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
    const address = await this.rpc.call(methods.getNewAddress, "", "bech32");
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
