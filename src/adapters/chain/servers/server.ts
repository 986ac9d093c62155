// What the node asks of a server, whichever protocol it speaks. An answer has the right shape and
// size, and nothing more is known of it: whoever asks must check that it is true.
import * as v from "valibot";
import type { Hex } from "../../../base/bytes.js";
import { grouped } from "../../../base/text.js";
import type { Outpoint } from "../../../bitcoin/transaction.js";

/** Transactions for one script. ElectrumX gives up at about the same number. */
export const HISTORY_ENTRIES_MAX = 10_000;
/** The largest transaction that a block can hold, in hex, with room for what surrounds it. */
export const ANSWER_BYTES_MAX = 8_100_000;
export const ANSWER_WAIT_MS = 15_000;

export interface ServerTip {
  readonly height: number;
  readonly hash: Hex;
}

export interface HistoryEntry {
  readonly txid: Hex;
  /** Absent while it is in the mempool. */
  readonly height?: number;
}

export interface MerkleProof {
  /** The transaction's place in its block. */
  readonly position: number;
  readonly siblings: readonly Hex[];
}

/** Each method rejects with a `ServerFault`. */
export interface Server {
  /** For messages, so without any key that its path may hold. */
  readonly url: string;
  /** False until the server has shown that it does. */
  readonly relaysPackages: boolean;
  tip(): Promise<ServerTip>;
  /** Headers of 80 bytes each, in rising order. Only ask for heights up to the server's tip. */
  headers(fromHeight: number, count: number): Promise<Buffer[]>;
  /** How many headers are worth asking for at once. */
  readonly headersPerCall: number;
  /** How many other questions one task should have open. */
  readonly questionsAtOnce: number;
  /** What pays the script or spends from it. Undefined if that is too much to list. */
  history(script: Hex): Promise<HistoryEntry[] | undefined>;
  /** At least what made the coin and what spent it, however long its script's history is. */
  coinHistory?(script: Hex, coin: Outpoint): Promise<HistoryEntry[]>;
  /** Undefined if the server does not know it. */
  transaction(txid: Hex): Promise<Hex | undefined>;
  proof(txid: Hex, height: number): Promise<MerkleProof>;
  coinbaseId(height: number, blockHash: Hex): Promise<Hex>;
  /** Resolves with the reason for a refusal, in the server's own words. */
  broadcast(transaction: Hex): Promise<string | undefined>;
  broadcastPackage(transactions: readonly Hex[]): Promise<string | undefined>;
  /** In satoshi per virtual byte, for each number of blocks. Undefined where it has none. */
  feeEstimates(targetsBlocks: readonly number[]): Promise<(number | undefined)[]>;
  /** The least that its mempool takes, in satoshi per virtual byte. Zero if it does not say. */
  feeFloor(): Promise<number>;
  /** Fails what is under way. The next call connects again. */
  disconnect(): void;
}

/** The message completes a sentence that begins with the server's name. */
export class ServerFault extends Error {
  constructor(
    readonly kind: "away" | "refusal" | "limit" | "lie" | "lag" | "unfit",
    message: string,
  ) {
    super(message);
  }
}

export const lie = (what: string): ServerFault =>
  new ServerFault("lie", `cannot be trusted: ${what}`);
export class TooLarge extends ServerFault {
  constructor() {
    super("unfit", `sent an answer of over ${grouped(ANSWER_BYTES_MAX)} bytes`);
  }
}
/** Anyone can lengthen a history, so a long one is no fault of the server's. */
export function unlessTooLarge(error: unknown): undefined {
  if (error instanceof TooLarge) return undefined;
  throw error;
}
/** How ElectrumX and each kind of electrs refuse a history for its length. */
export const isTooLongToList = (refusal: string): boolean =>
  /too (large|many (history|tr))|index entries/i.test(refusal);
export const tooSlow = (): ServerFault =>
  new ServerFault("away", `gave no answer within ${ANSWER_WAIT_MS / 1_000} seconds`);
export const limitsUs = (): ServerFault =>
  new ServerFault("limit", "limits how much this node may ask");

export const NO_PACKAGES = "it takes no packages";

export const Hash = v.pipe(v.string(), v.regex(/^[\da-f]{64}$/));
export const HexText = v.pipe(
  v.string(),
  v.check((text) => text.length % 2 === 0 && !/[^\da-f]/.test(text)),
);
export const Uint32 = v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(2 ** 32 - 1));
export const Rate = v.pipe(v.number(), v.finite());

/** A block holds fewer than 2^16 transactions. */
const PROOF_DEPTH_MAX = 16;
/** Both protocols write a proof in this way. */
export const Proof = v.pipe(
  v.object({ pos: Uint32, merkle: v.pipe(v.array(Hash), v.maxLength(PROOF_DEPTH_MAX)) }),
  v.transform(({ pos, merkle }): MerkleProof => ({ position: pos, siblings: merkle })),
);

export function shaped<Schema extends v.GenericSchema>(
  schema: Schema,
  answer: unknown,
  question: string,
): v.InferOutput<Schema> {
  const parsed = v.safeParse(schema, answer, { abortEarly: true });
  if (parsed.success) return parsed.output;
  throw new ServerFault("unfit", `gave an answer to ${question} that cannot be read`);
}

/** Undefined if the text is not JSON. */
export function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
