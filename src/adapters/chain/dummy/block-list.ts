import assert from "node:assert/strict";
import type { Hex } from "../../../base/bytes.js";
import { MEDIAN_TIME_BLOCKS } from "../../../bitcoin/consensus.js";
import { hashesOf } from "../blocks.js";
import { GENESIS_BLOCK } from "./genesis.js";
import type { BlockRecord } from "./file/records.js";

const HEADER_TIME_OFFSET = 68;

/** Empty blocks in a row, which are not held in memory. */
export interface Stretch {
  readonly kind: "stretch";
  /** The height of its last block. */
  readonly height: number;
  readonly hash: Hex;
  /** The time of its last block, if they are known to be a second apart. */
  readonly time?: number;
  blocks(): readonly BlockRecord[];
}

/** A chain's blocks by height. Runs of empty blocks take next to no memory. */
export class BlockList {
  private readonly pieces: (BlockRecord | Stretch)[] = [GENESIS_BLOCK];
  /**
   * The stretch that was last expanded into blocks. Reads are mostly in order, so one is enough.
   */
  private opened?: { readonly stretch: Stretch; readonly blocks: readonly BlockRecord[] };

  get height(): number {
    return this.pieces.at(-1)!.height;
  }

  get tipHash(): Hex {
    const last = this.pieces.at(-1)!;
    return last.kind === "block" ? hashesOf(last.header).hash : last.hash;
  }

  at(height: number): BlockRecord | undefined {
    const piece = this.pieceAt(height);
    if (piece?.kind !== "stretch") return piece;
    if (this.opened?.stretch !== piece) this.opened = { stretch: piece, blocks: piece.blocks() };
    return this.opened.blocks.at(height - piece.height - 1);
  }

  /** The block, if it is kept in memory. Those of a stretch are not, since they hold no coins. */
  heldAt(height: number): BlockRecord | undefined {
    const piece = this.pieceAt(height);
    return piece?.kind === "block" ? piece : undefined;
  }

  timeAt(height: number): number {
    const piece = this.pieceAt(height);
    if (piece?.kind === "stretch" && piece.time !== undefined) {
      return piece.time - (piece.height - height);
    }
    return Buffer.from(this.at(height)!.header, "hex").readUInt32LE(HEADER_TIME_OFFSET);
  }

  /** The times of the blocks that make up the median time at this height, earliest first. */
  recentTimes(height: number): number[] {
    const count = Math.min(height + 1, MEDIAN_TIME_BLOCKS);
    const times = Array.from({ length: count }, (_, back) => this.timeAt(height - back));
    return times.sort((a, b) => a - b);
  }

  /** BIP 113: the clock of time locks, in seconds, as it stands after the block at this height. */
  medianTime(height: number): number {
    const times = this.recentTimes(height);
    return times[Math.floor(times.length / 2)]!;
  }

  push(piece: BlockRecord | Stretch): void {
    this.pieces.push(piece);
  }

  pop(): BlockRecord {
    const last = this.pieces.at(-1);
    assert(last?.kind === "block" && last.height > 0, "the block can be taken back");
    this.pieces.pop();
    return last;
  }

  /** Drops all blocks above the height. Returns those that were held in memory, newest first. */
  cutBackTo(height: number): BlockRecord[] {
    const last = this.pieceAt(height)!;
    const { hash } = hashesOf(this.at(height)!.header);
    const dropped = this.pieces.splice(this.pieces.lastIndexOf(last) + 1);
    if (last.kind === "stretch" && last.height > height) {
      const excess = last.height - height;
      const time = last.time === undefined ? undefined : last.time - excess;
      const blocks = (): BlockRecord[] => last.blocks().slice(0, -excess);
      this.pieces.splice(-1, 1, { kind: "stretch", height, hash, time, blocks });
    }
    return dropped.filter((piece) => piece.kind === "block").reverse();
  }

  private pieceAt(height: number): BlockRecord | Stretch | undefined {
    if (!Number.isInteger(height) || height < 0) return undefined;
    let [low, high] = [0, this.pieces.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.pieces[middle]!.height < height) low = middle + 1;
      else high = middle;
    }
    return this.pieces[low];
  }
}
