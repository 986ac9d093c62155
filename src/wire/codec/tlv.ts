import type { Hex } from "../../base/bytes.js";
import { Malformed, type Codec } from "./codec.js";
import { prefixedBytes } from "./fields.js";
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
