// A tower reads every block, and looks for a slip for each output of each commitment in it.
import { toHex, type Hex } from "../../base/bytes.js";
import { valueOrThrow } from "../../base/errors.js";
import { hasCommitmentShape } from "../../bitcoin/lightning/commitment.js";
import { decodeTransaction, outputsOf } from "../../bitcoin/transaction.js";
import { hintOf, openSlip, type SeenOutput } from "../../wire/tower/slip.js";
import type { WholeBlock } from "../ports/chain.js";
import type { TowerShelf } from "../ports/tower-shelf.js";
import { Pursuit } from "./pursuit.js";
import { slipsIn, type Storeroom } from "./storeroom.js";
import type { Surroundings } from "./surroundings.js";
import { decodeWatchLog, encodeWatchLog } from "./watch-log.js";

const HASHES_KEPT = 12;
/** Read again if even the oldest hash is gone, or if the log is. It is the usual delay of a cheater. */
const REWIND_BLOCKS = 144;
/** These share one search of the disk. */
const BLOCKS_PER_SEARCH = 50;
/** The latest outputs stay in memory, for a slip that comes after its commitment. */
const SUSPECTS_KEPT = 20_000;

export class Lookout {
  private nextHeight?: number;
  private recent: readonly Hex[] = [];
  private readonly pursuit: Pursuit;
  /** By hint, oldest first. */
  private readonly suspects = new Map<Hex, SeenOutput>();
  private isStopped = false;

  constructor(
    private readonly around: Surroundings,
    private readonly shelf: TowerShelf,
    private readonly room: Storeroom,
    private readonly blockAt: (height: number) => Promise<WholeBlock>,
    storedLog: Uint8Array | undefined,
  ) {
    const log = storedLog && decodeWatchLog(storedLog);
    this.nextHeight = log?.nextHeight;
    this.recent = log?.recent ?? [];
    this.pursuit = new Pursuit(around, log?.breaches ?? []);
  }

  stop(): void {
    this.isStopped = true;
  }

  /** Whether one of these slips is for a commitment that a block has shown. */
  check(slips: Uint8Array): boolean {
    const { publicKey } = this.around.config;
    let isFound = false;
    for (const { hint, slip } of slipsIn(slips)) {
      const output = this.suspects.get(hint);
      if (!output || this.pursuit.has(output) || !openSlip(publicKey, output, slip)) continue;
      this.pursuit.add(output, toHex(slip), this.nextHeight ?? 0);
      isFound = true;
    }
    return isFound;
  }

  /** Reads up to the tip, and publishes what is due. Calls never overlap. */
  async look(): Promise<void> {
    const tip = await this.around.chain.source.status();
    const hasSlips = this.room.duty.channels > 0;
    this.nextHeight ??= Math.max(0, tip.height - (hasSlips ? REWIND_BLOCKS : 0));
    // A tower without slips has missed nothing.
    if (!hasSlips && this.nextHeight < tip.height - HASHES_KEPT) this.moveTo(tip.height, []);
    const isAtTip = (): boolean =>
      this.nextHeight === tip.height + 1 && this.recent.at(-1) === tip.hash;
    while (this.nextHeight > tip.height && !isAtTip()) this.stepBack();

    do {
      await this.readSome(tip.height);
      if (this.isStopped) return;
      // Its penalties come first, and must not wait for a disk that may be full.
      await this.pursuit.pursue(tip.height);
      const { nextHeight, recent } = this;
      await this.shelf.writeLog(
        encodeWatchLog({ nextHeight, recent, breaches: this.pursuit.all() }),
      );
    } while (this.nextHeight <= tip.height);
  }

  /** Moves on only once the blocks have been searched for, so that a failure skips none. */
  private async readSome(tipHeight: number): Promise<void> {
    let height = this.nextHeight ?? 0;
    let { recent } = this;
    let hasSuspects = false;
    const end = Math.min(tipHeight + 1, height + BLOCKS_PER_SEARCH);
    for (const oldest of this.suspects.keys()) {
      if (this.suspects.size <= SUSPECTS_KEPT) break;
      this.suspects.delete(oldest);
    }
    for (; height < end && !this.isStopped; height += 1) {
      const block = await this.blockAt(height);
      if (block.previousHash !== (recent.at(-1) ?? block.previousHash)) return this.stepBack();
      recent = [...recent, block.hash].slice(-HASHES_KEPT);
      for (const transaction of block.transactions)
        hasSuspects = this.suspect(transaction) || hasSuspects;
    }
    if (hasSuspects) await this.room.search((slips) => void this.check(slips));
    this.moveTo(height, recent);
  }

  private suspect(hex: Hex): boolean {
    // A commitment's lock time, with which it ends, has this top byte. Few others need be parsed.
    if (!hex.endsWith("20")) return false;
    const transaction = valueOrThrow(decodeTransaction(hex));
    if (!hasCommitmentShape(transaction)) return false;
    const txid = transaction.getId();
    for (const [index, output] of outputsOf(transaction).entries()) {
      const seen = { ...output, txid, index };
      this.suspects.set(hintOf(this.around.config.publicKey, seen), seen);
    }
    return true;
  }

  private stepBack(): void {
    const blocks = this.recent.length > 1 ? 1 : REWIND_BLOCKS;
    this.moveTo(Math.max(0, (this.nextHeight ?? 0) - blocks), this.recent.slice(0, -1));
  }

  private moveTo(nextHeight: number, recent: readonly Hex[]): void {
    this.nextHeight = nextHeight;
    this.recent = recent;
  }
}
