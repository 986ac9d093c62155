import assert from "node:assert/strict";
import { asBuffer, type Hex } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";

/** Thrown inside a decoder, and turned into a result by `decode`. */
export class Malformed extends Error {}

export class Reader {
  readonly bytes: Buffer;
  private position = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = asBuffer(bytes);
  }

  get remaining(): number {
    return this.bytes.length - this.position;
  }

  /** Moves past the next bytes, and gives their place in `bytes`. That is cheaper than `take`. */
  pass(length: number): number {
    if (length > this.remaining) throw new Malformed("it ends too early");
    this.position += length;
    return this.position - length;
  }

  take(length: number): Buffer {
    return this.bytes.subarray(this.pass(length), this.position);
  }
}

export class Writer {
  private bytes = Buffer.allocUnsafe(256);
  private length = 0;

  integer(value: number, length: number): void {
    const start = this.grow(length);
    this.bytes.writeUIntBE(value, start, length);
  }

  bigInteger(value: bigint): void {
    const start = this.grow(8);
    this.bytes.writeBigUInt64BE(value, start);
  }

  hex(value: Hex): void {
    const start = this.grow(value.length / 2);
    assert(
      this.bytes.write(value, start, "hex") === value.length / 2,
      "a field is not hexadecimal",
    );
  }

  /** The next bytes, for the caller to fill completely. */
  claim(length: number): Buffer {
    const start = this.grow(length);
    return this.bytes.subarray(start, this.length);
  }

  /** Makes room for more bytes, and returns the offset at which they start. */
  private grow(length: number): number {
    if (this.length + length > this.bytes.length) {
      this.bytes = Buffer.concat([this.bytes], 2 * (this.length + length));
    }
    this.length += length;
    return this.length - length;
  }

  written(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }
}

/** One declaration that encodes and decodes, and gives the type. */
export interface Codec<T> {
  write(writer: Writer, value: T): void;
  read(reader: Reader): T;
}

export type Decoded<C> = C extends Codec<infer T> ? T : never;

export function encode<T>(codec: Codec<T>, value: T): Uint8Array {
  const writer = new Writer();
  codec.write(writer, value);
  return writer.written();
}

/** Bytes after the value are ignored: that is where a later version adds its fields. */
export function decode<T>(codec: Codec<T>, bytes: Uint8Array): Result<T> {
  try {
    return ok(codec.read(new Reader(bytes)));
  } catch (error) {
    if (error instanceof Malformed) return refuse(error.message);
    throw error;
  }
}
