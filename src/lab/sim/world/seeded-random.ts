import { createCipheriv, type Cipher } from "node:crypto";
import { utf8, type Hex } from "../../../base/bytes.js";
import { sha256 } from "../../../bitcoin/hash.js";

const BUFFER_BYTES = 16_384;

/** A cipher's key stream: the same for the same seed, on any machine. */
export class SeededRandom {
  private readonly stream: Cipher;
  private buffer = Buffer.alloc(0);
  private position = 0;

  constructor(seed: number | string) {
    this.stream = createCipheriv("aes-256-ctr", sha256(utf8(`${seed}`)), Buffer.alloc(16));
  }

  readonly hex = (length: number): Hex => {
    const start = this.pass(length);
    return this.buffer.toString("hex", start, start + length);
  };

  /** At least 0, and less than 1. */
  fraction(): number {
    const start = this.pass(6);
    return this.buffer.readUIntBE(start, 6) / 2 ** 48;
  }

  /** Both ends included. */
  between(min: number, max: number): number {
    return min + Math.floor(this.fraction() * (max - min + 1));
  }

  /**
   * Log-uniform: as likely to be near 1 as near 10 or 100. For delays of any order of magnitude.
   */
  anyOrderUpTo(max: number): number {
    return Math.floor((max + 2) ** this.fraction()) - 1;
  }

  logNormal(median: number, sigma: number): number {
    const radius = Math.sqrt(-2 * Math.log(1 - this.fraction()));
    return median * Math.exp(sigma * radius * Math.cos(2 * Math.PI * this.fraction()));
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.between(0, items.length - 1)]!;
  }

  /** Moves past the next bytes, and gives their place in the buffer. */
  private pass(length: number): number {
    if (this.buffer.length - this.position < length) {
      this.buffer = this.stream.update(Buffer.alloc(BUFFER_BYTES));
      this.position = 0;
    }
    this.position += length;
    return this.position - length;
  }
}
