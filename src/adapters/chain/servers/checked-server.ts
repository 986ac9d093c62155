// One server's transactions, each checked against its id, and its block by a Merkle proof.
import type { Transaction } from "bitcoinjs-lib";
import type { Hex } from "../../../base/bytes.js";
import {
  decodeTransaction,
  outpointsSpentBy,
  outputsOf,
  type Outpoint,
  type Output,
} from "../../../bitcoin/transaction.js";
import type { HeaderChain } from "./headers/header-chain.js";
import { OLDER_HEADERS_MAX } from "./headers/header-file.js";
import { reachBack } from "./headers/header-sync.js";
import { merkleRootOf } from "./headers/header.js";
import { INNER_NODE_BYTES, rootOfProof } from "./merkle.js";
import { lie, ServerFault, type HistoryEntry, type MerkleProof, type Server } from "./server.js";

/** Of transactions, for each server. */
const KEPT_BYTES_MAX = 8_000_000;

/** Its id vouches for all but its witnesses. */
export interface KnownTransaction {
  readonly txid: Hex;
  readonly hex: Hex;
  readonly transaction: Transaction;
  readonly inputs: readonly Outpoint[];
  readonly outputs: readonly Output[];
}

export interface Place {
  readonly height: number;
  readonly index: number;
  readonly blockHash: Hex;
}

export function knownOf(hex: Hex, transaction: Transaction): KnownTransaction {
  const [inputs, outputs] = [outpointsSpentBy(transaction), outputsOf(transaction)];
  return { txid: transaction.getId(), hex, transaction, inputs, outputs };
}

export class CheckedServer {
  // Not shared between servers, or one could spoil a witness for all.
  private readonly kept = new Map<Hex, KnownTransaction>();
  private readonly places = new WeakMap<KnownTransaction, Place>();
  private keptBytes = 0;

  constructor(
    readonly server: Server,
    private readonly chain: HeaderChain,
  ) {}

  async find(txid: Hex): Promise<KnownTransaction | undefined> {
    const kept = this.kept.get(txid);
    if (kept) return kept;
    const hex = await this.server.transaction(txid);
    if (hex === undefined) return undefined;
    const decoded = decodeTransaction(hex);
    if (!decoded.ok || decoded.value.getId() !== txid)
      throw lie(`what it sent as transaction ${txid} is something else`);
    return this.keep(knownOf(hex, decoded.value));
  }

  /** Undefined for one that has left the mempool since it was listed. */
  async listed({ txid, height }: HistoryEntry): Promise<KnownTransaction | undefined> {
    const known = await this.find(txid);
    if (known || height === undefined) return known;
    throw new ServerFault("refusal", `lists transaction ${txid}, but does not send it`);
  }

  /** Undefined if the height is beyond the headers that we have, or may fetch. */
  async prove(known: KnownTransaction, height: number): Promise<Place | undefined> {
    const { chain, server } = this;
    if (height > chain.height || height < chain.rules.checkpoint.height - OLDER_HEADERS_MAX)
      return undefined;
    const earlier = this.places.get(known);
    if (earlier?.height === height && earlier.blockHash === chain.hashAt(height)) return earlier;

    const proof = await server.proof(known.txid, height);
    await reachBack(server, chain, height);
    const blockHash = chain.hashAt(height);
    if (!blockHash || !(await this.holds(known, proof, { height, blockHash })))
      throw lie(`its proof that block ${height} holds transaction ${known.txid} is false`);
    const place = { height, index: proof.position, blockHash };
    this.places.set(known, place);
    return place;
  }

  private async holds(
    { txid, transaction }: KnownTransaction,
    proof: MerkleProof,
    { height, blockHash }: Omit<Place, "index">,
  ): Promise<boolean> {
    const root = merkleRootOf(this.chain.at(height));
    // An inner node of the tree could be passed off as a transaction of this size.
    const isAmbiguous = transaction.byteLength(false) === INNER_NODE_BYTES;
    if (!isAmbiguous && rootOfProof(txid, proof) === root) return true;
    if (rootOfProof(txid, proof, { isDepthChecked: true }) !== root) return false;

    // A cheat can grind its ids until its true proof looks like this, so refusing would hide the
    // cheat. All transactions lie as deep as the coinbase, whose zeros no hash can imitate.
    const coinbase = await this.find(await this.server.coinbaseId(height, blockHash));
    if (!coinbase?.transaction.isCoinbase()) return false;
    const { siblings } = await this.server.proof(coinbase.txid, height);
    return (
      siblings.length === proof.siblings.length &&
      rootOfProof(coinbase.txid, { position: 0, siblings }, { isDepthChecked: true }) === root
    );
  }

  private keep(known: KnownTransaction): KnownTransaction {
    const rival = this.kept.get(known.txid);
    if (rival) return rival;
    this.kept.set(known.txid, known);
    this.keptBytes += known.hex.length / 2;
    for (const oldest of this.kept.values()) {
      if (this.keptBytes <= KEPT_BYTES_MAX) break;
      this.kept.delete(oldest.txid);
      this.keptBytes -= oldest.hex.length / 2;
    }
    return known;
  }
}
