import { fromHex, toHex } from "../../../base/bytes.js";
import { UserError } from "../../../base/errors.js";
import { quoted } from "../../../base/text.js";
import { bitcoinjs } from "../../../bitcoin/bitcoinjs.js";
import type { Outpoint } from "../../../bitcoin/transaction.js";
import type { FetchedBlock } from "../../../core/api/types.js";
import type {
  ChainSource,
  ChainStatus,
  ScanRequest,
  UnspentOutput,
} from "../../../node/ports/chain.js";
import type { BitcoindSettings } from "../../../node/settings.js";
import type { ChainPosition } from "../../../wire/short-channel-id.js";
import { scanBlocks } from "../block-filter.js";
import { hashesOf, noSuchBlock, type Block } from "../blocks.js";
import * as methods from "./methods.js";
import { RPC_CODE } from "./rpc-errors.js";
import type { Rpc } from "./rpc.js";
import { areUnspent, isSpentInMempool, unspentAt } from "./unspent-outputs.js";

export class BitcoindSource implements ChainSource {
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
    // HTLCs expire by height, so we must not act on the height of a bitcoind that is still catching
    // up. A regtest chain claims to be downloading whenever it has had no block for a day.
    const isBehind = info.blocks === 0 || info.blocks < info.headers;
    if (network !== "regtest" && info.initialblockdownload && isBehind) {
      throw new UserError(
        `${bitcoind} is still downloading the chain: it is at block ${info.blocks} of ` +
          `${info.headers}. Wait until it has caught up.`,
      );
    }
    return { identity: { network }, height: info.blocks, hash: info.bestblockhash };
  }

  scan(request: ScanRequest): Promise<FetchedBlock[]> {
    return scanBlocks(request, (height) => this.wholeBlock(height));
  }

  unspentAt(positions: readonly ChainPosition[]): Promise<(UnspentOutput | undefined)[]> {
    return unspentAt(this.rpc, positions);
  }

  areUnspent(outpoints: readonly Outpoint[]): Promise<boolean[]> {
    return areUnspent(this.rpc, outpoints);
  }

  isSpentInMempool(outpoint: Outpoint): Promise<boolean> {
    return isSpentInMempool(this.rpc, outpoint);
  }

  async wholeBlock(height: number): Promise<Block> {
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
}
