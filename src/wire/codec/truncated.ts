// BOLT 1's tu32 and tu64: no leading zero bytes, and no length, so they end a TLV record.
import { SUPPLY_MAX_MSAT, type Msat } from "../../bitcoin/amount.js";
import { Malformed, type Codec } from "./codec.js";
import { checked } from "./fields.js";

function truncated(bytesMax: number): Codec<bigint> {
  return {
    write(writer, value) {
      const whole = Buffer.alloc(8);
      whole.writeBigUInt64BE(value);
      const start = whole.findIndex((byte) => byte !== 0);
      if (start >= 0) whole.copy(writer.claim(8 - start), 0, start);
    },
    read(reader) {
      if (reader.remaining > bytesMax) throw new Malformed("a number is too large");
      const bytes = reader.take(reader.remaining);
      if (bytes[0] === 0) throw new Malformed("a number is not in its shortest form");
      return bytes.reduce((value, byte) => (value << 8n) | BigInt(byte), 0n);
    },
  };
}

const upToFourBytes = truncated(4);

export const truncatedU32: Codec<number> = {
  write: (writer, value) => upToFourBytes.write(writer, BigInt(value)),
  read: (reader) => Number(upToFourBytes.read(reader)),
};

export const truncatedU64 = truncated(8);

export const truncatedAmount = checked(
  truncatedU64,
  (value) => value <= SUPPLY_MAX_MSAT,
  "an amount is over 21 million BTC",
) as Codec<Msat>;
