import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import { encode, Malformed, Reader, type Codec, type Decoded } from "./codec.js";
import { prefixedBytes, record, type Fields, type RecordOf } from "./fields.js";
import { bigSize, counter } from "./numbers.js";

const value = prefixedBytes(counter);

/** BOLT 1's stream of type, length and value, to the end of the message. Types must ascend. */
export function tlvStream<Name extends string>(
  types: Record<Name, bigint>,
): Codec<Partial<Record<Name, Hex>>> {
  const names = Object.keys(types) as Name[];
  return {
    write(writer, values) {
      for (const name of names) {
        const bytes = values[name];
        if (bytes === undefined) continue;
        bigSize.write(writer, types[name]);
        value.write(writer, bytes);
      }
    },
    read(reader) {
      const values: Partial<Record<Name, Hex>> = {};
      let previous = -1n;
      while (reader.remaining > 0) {
        const type = bigSize.read(reader);
        if (type <= previous) throw new Malformed("its fields are out of order");
        previous = type;
        const bytes = value.read(reader);
        const name = names.find((each) => types[each] === type);
        if (name) values[name] = bytes;
        else if (type % 2n === 0n) throw new Malformed(`its required field ${type} is unknown`);
      }
      return values;
    },
  };
}

type TlvRecords = Record<string, { readonly type: bigint; readonly value: Codec<unknown> }>;
type TlvFields<R extends TlvRecords> = { readonly [K in keyof R]?: Decoded<R[K]["value"]> };

function readWhole<T>(codec: Codec<T>, bytes: Hex): T {
  const reader = new Reader(fromHex(bytes));
  const whole = codec.read(reader);
  if (reader.remaining > 0) throw new Malformed("a field is longer than its type allows");
  return whole;
}

/** Fixed fields and then a stream, whose known records become optional fields beside them. */
export function recordWithTlvs<F extends Fields, R extends TlvRecords = Record<never, never>>(
  fields: F,
  records?: R,
): Codec<RecordOf<F> & TlvFields<R>> {
  const fixed = record(fields);
  const known = Object.entries<TlvRecords[string]>(records ?? {});
  const stream = tlvStream(Object.fromEntries(known.map(([name, { type }]) => [name, type])));
  return {
    write(writer, values: RecordOf<F> & Record<string, unknown>) {
      fixed.write(writer, values);
      const encoded: Record<string, Hex> = {};
      for (const [name, { value: codec }] of known) {
        if (values[name] !== undefined) encoded[name] = toHex(encode(codec, values[name]));
      }
      stream.write(writer, encoded);
    },
    read(reader) {
      const values: Record<string, unknown> = fixed.read(reader);
      const encoded = stream.read(reader);
      for (const [name, { value: codec }] of known) {
        const bytes = encoded[name];
        if (bytes !== undefined) values[name] = readWhole(codec, bytes);
      }
      return values as RecordOf<F> & TlvFields<R>;
    },
  };
}
