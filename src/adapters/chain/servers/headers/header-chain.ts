import type { Hex } from "../../../../base/bytes.js";
import { hashOf, HEADER_BYTES, previousHashOf, workOf } from "./header.js";
import { headerFault, type NetworkRules } from "./network-rules.js";

/** The headers with the most work that any server has shown. Each has been checked. */
export class HeaderChain {
  /** The lowest height held. It is under the checkpoint only if an older block was needed. */
  base: number;
  private bytes: Buffer;
  private count = 1;

  /** `first` is the checkpoint's header, which the caller has checked. */
  constructor(
    readonly rules: NetworkRules,
    first: Buffer,
  ) {
    this.base = rules.checkpoint.height;
    this.bytes = Buffer.from(first);
  }

  get height(): number {
    return this.base + this.count - 1;
  }

  get hash(): Hex {
    return hashOf(this.at(this.height));
  }

  has(height: number): boolean {
    return height >= this.base && height <= this.height;
  }

  /** A view, which a reorganisation overwrites. */
  at(height: number): Buffer {
    return this.between(height, height);
  }

  between(fromHeight: number, toHeight: number): Buffer {
    const offsetOf = (height: number): number => (height - this.base) * HEADER_BYTES;
    return this.bytes.subarray(offsetOf(fromHeight), offsetOf(toHeight + 1));
  }

  hashAt(height: number): Hex | undefined {
    return this.has(height) ? hashOf(this.at(height)) : undefined;
  }

  /**
   * Takes a branch that starts at the height, if it has more work than what it would replace.
   * Returns what is wrong with it, and then takes none of it.
   */
  offer(fromHeight: number, branch: readonly Buffer[]): string | undefined {
    const earlier = (height: number): Buffer => branch[height - fromHeight] ?? this.at(height);
    for (const [at, header] of branch.entries()) {
      const fault = headerFault(this.rules, header, fromHeight + at, earlier);
      if (fault) return `its header of block ${fromHeight + at} ${fault}`;
    }
    const replaced = Array.from({ length: this.height - fromHeight + 1 }, (_, at) =>
      this.at(fromHeight + at),
    );
    if (workOf(branch) <= workOf(replaced)) return undefined;

    const kept = fromHeight - this.base;
    this.count = kept + branch.length;
    const neededBytes = this.count * HEADER_BYTES;
    if (neededBytes > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * neededBytes);
    for (const [at, header] of branch.entries())
      header.copy(this.bytes, (kept + at) * HEADER_BYTES);
    return undefined;
  }

  /** Puts older headers in front, if the oldest that we hold descends from them. */
  prepend(older: readonly Buffer[]): boolean {
    const next = (at: number): Buffer => older[at + 1] ?? this.at(this.base);
    if (older.some((header, at) => hashOf(header) !== previousHashOf(next(at)))) return false;
    this.bytes = Buffer.concat([...older, this.between(this.base, this.height)]);
    this.base -= older.length;
    this.count += older.length;
    return true;
  }
}
