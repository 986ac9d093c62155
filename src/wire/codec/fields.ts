import assert from "node:assert/strict";
import { fromHex, fromUtf8, toHex, utf8, type Hex } from "../../base/bytes.js";
import { sharedText } from "../../base/shared-text.js";
import { Malformed, type Codec, type Decoded } from "./codec.js";
import { counter, u16, u8 } from "./numbers.js";

/** The same bytes, with a check on what is read. */
export function checked<T>(
  codec: Codec<T>,
  isValid: (value: T) => boolean,
  problem: string,
): Codec<T> {
  return {
    write: (writer, value) => codec.write(writer, value),
    read(reader) {
      const value = codec.read(reader);
      if (!isValid(value)) throw new Malformed(problem);
      return value;
    },
  };
}

/** The same bytes, for a text that many nodes of one process keep. */
export function shared<Text extends string>(codec: Codec<Text>): Codec<Text> {
  return {
    write: (writer, value) => codec.write(writer, value),
    read: (reader) => sharedText(codec.read(reader)),
  };
}

function lengthUpTo(max: number, form = counter): Codec<number> {
  return checked(form, (length) => length <= max, `a field is over its limit of ${max}`);
}

export function fixedBytes(length: number): Codec<Hex> {
  return {
    write(writer, value) {
      assert(value.length === 2 * length, "a field has the wrong length");
      writer.hex(value);
    },
    read(reader) {
      const start = reader.pass(length);
      return reader.bytes.toString("hex", start, start + length);
    },
  };
}

export const bytes32 = fixedBytes(32);
export const publicKey = fixedBytes(33);
export const signature = fixedBytes(64);

/** A txid or block hash: held in the order that bitcoind prints, and sent in the opposite one. */
export const reversedHash: Codec<Hex> = {
  write: (writer, value) => bytes32.write(writer, toHex(fromHex(value).reverse())),
  read: (reader) => toHex(reader.take(32).toReversed()),
};

export const remainingBytes: Codec<Hex> = {
  write: (writer, value) => fixedBytes(value.length / 2).write(writer, value),
  read: (reader) => toHex(reader.take(reader.remaining)),
};

export function prefixedBytes(length: Codec<number>): Codec<Hex> {
  return {
    write(writer, value) {
      length.write(writer, value.length / 2);
      fixedBytes(value.length / 2).write(writer, value);
    },
    read: (reader) => toHex(reader.take(length.read(reader))),
  };
}

/** After a length of two bytes, as the BOLTs have it. */
export const sizedBytes = prefixedBytes(u16);

export const bytesUpTo = (bytesMax: number): Codec<Hex> => prefixedBytes(lengthUpTo(bytesMax));

export function text(bytesMax: number): Codec<string> {
  const length = lengthUpTo(bytesMax);
  return {
    write(writer, value) {
      const bytes = utf8(value);
      length.write(writer, bytes.length);
      writer.claim(bytes.length).set(bytes);
    },
    read(reader) {
      const value = fromUtf8(reader.take(length.read(reader)));
      if (value === undefined) throw new Malformed("a text is not UTF-8");
      return value;
    },
  };
}

/** One byte: the value's position. A released node refuses any new value: see `extendedOneOf`. */
export function oneOf<const T>(values: readonly T[]): Codec<T> {
  const position = checked(u8, (value) => value < values.length, "a code is unknown");
  return {
    write: (writer, value) => position.write(writer, values.indexOf(value)),
    read: (reader) => values[position.read(reader)] as T,
  };
}

export const flag = oneOf([false, true]);

export function optional<T>(codec: Codec<T>): Codec<T | undefined> {
  return {
    write(writer, value) {
      flag.write(writer, value !== undefined);
      if (value !== undefined) codec.write(writer, value);
    },
    read: (reader) => (flag.read(reader) ? codec.read(reader) : undefined),
  };
}

/** For a message's last field, which older nodes neither send nor read. */
export function lastOptional<T>(codec: Codec<T>): Codec<T | undefined> {
  return {
    write(writer, value) {
      if (value !== undefined) codec.write(writer, value);
    },
    read: (reader) => (reader.remaining > 0 ? codec.read(reader) : undefined),
  };
}

/** For a message's last field, which older nodes do not send. A code from a newer one reads as none. */
export function lastOneOf<const T>(values: readonly T[]): Codec<T | undefined> {
  return {
    write(writer, value) {
      if (value !== undefined) u8.write(writer, values.indexOf(value));
    },
    read: (reader) => (reader.remaining > 0 ? values[u8.read(reader)] : undefined),
  };
}

/**
 * For a message's last field, which has gained codes that older nodes would hang up on. Each of those
 * is sent as the older code that it is paired with, and then a byte that only newer nodes read.
 */
export function extendedOneOf<const Older, const Newer>(
  older: readonly Older[],
  newer: readonly (readonly [Newer, NoInfer<Older>])[],
): Codec<Older | Newer> {
  const [code, detail] = [oneOf(older), lastOneOf(newer)];
  return {
    write(writer, value) {
      const pair = newer.find(([each]) => each === value);
      code.write(writer, pair ? pair[1] : (value as Older));
      detail.write(writer, pair);
    },
    read(reader) {
      const value = code.read(reader);
      return detail.read(reader)?.[0] ?? value;
    },
  };
}

export function list<T>(
  codec: Codec<T>,
  itemsMax: number,
  lengthForm = counter,
): Codec<readonly T[]> {
  const length = lengthUpTo(itemsMax, lengthForm);
  return {
    write(writer, values) {
      length.write(writer, values.length);
      for (const value of values) codec.write(writer, value);
    },
    read: (reader) => Array.from({ length: length.read(reader) }, () => codec.read(reader)),
  };
}

/** As many as there are, to the end of the bytes. */
export function remainingItems<T>(codec: Codec<T>): Codec<readonly T[]> {
  return {
    write(writer, values) {
      for (const value of values) codec.write(writer, value);
    },
    read(reader) {
      const values: T[] = [];
      while (reader.remaining > 0) values.push(codec.read(reader));
      return values;
    },
  };
}

export type Fields = Record<string, Codec<unknown>>;
type OptionalNames<F> = { [K in keyof F]: undefined extends Decoded<F[K]> ? K : never }[keyof F];
export type RecordOf<F> = { readonly [K in Exclude<keyof F, OptionalNames<F>>]: Decoded<F[K]> } & {
  readonly [K in OptionalNames<F>]?: Decoded<F[K]>;
};

export function record<F extends Fields>(fields: F): Codec<RecordOf<F>> {
  const entries = Object.entries(fields);
  return {
    write(writer, value: Record<string, unknown>) {
      for (const [name, codec] of entries) codec.write(writer, value[name]);
    },
    read(reader) {
      const value: Record<string, unknown> = {};
      for (const [name, codec] of entries) value[name] = codec.read(reader);
      return value as RecordOf<F>;
    },
  };
}
