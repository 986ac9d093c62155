import { ok, refuse, type Result } from "../../base/result.js";

/** Thrown inside a decoder, and turned into a result by `decode`. */
export class Malformed extends Error {}

export class Reader {
  private readonly bytes: Buffer;
  private position = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

  get remaining(): number {
    return this.bytes.length - this.position;
  }

  take(length: number): Buffer {
    if (length > this.remaining) throw new Malformed("it ends too early");
    this.position += length;
    return this.bytes.subarray(this.position - length, this.position);
  }
}

export class Writer {
  private bytes = Buffer.allocUnsafe(256);
  private length = 0;

  /** The next bytes, for the caller to fill completely. */
  claim(length: number): Buffer {
    if (this.length + length > this.bytes.length) {
      this.bytes = Buffer.concat([this.bytes], 2 * (this.length + length));
    }
    this.length += length;
    return this.bytes.subarray(this.length - length, this.length);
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
