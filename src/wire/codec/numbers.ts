import {
  minMsat,
  SUPPLY_MAX_MSAT,
  SUPPLY_MAX_SAT,
  type Msat,
  type Sat,
} from "../../bitcoin/amount.js";
import { Malformed, type Codec } from "./codec.js";

function unsigned(length: number): Codec<number> {
  return {
    write: (writer, value) => writer.integer(value, length),
    read: (reader) => reader.bytes.readUIntBE(reader.pass(length), length),
  };
}

export const u8 = unsigned(1);
export const u16 = unsigned(2);
export const u32 = unsigned(4);

const u64: Codec<bigint> = {
  write: (writer, value) => writer.bigInteger(value),
  read: (reader) => reader.bytes.readBigUInt64BE(reader.pass(8)),
};

/** BOLT 1's integer of 1, 3, 5 or 9 bytes. Only the shortest form is valid. */
export const bigSize: Codec<bigint> = {
  write(writer, value) {
    if (value < 0xfdn) return u8.write(writer, Number(value));
    if (value <= 0xffffn) {
      u8.write(writer, 0xfd);
      return u16.write(writer, Number(value));
    }
    if (value <= 0xffff_ffffn) {
      u8.write(writer, 0xfe);
      return u32.write(writer, Number(value));
    }
    u8.write(writer, 0xff);
    u64.write(writer, value);
  },
  read(reader) {
    const atLeast = (smallest: bigint, value: bigint): bigint => {
      if (value < smallest) throw new Malformed("a number is not in its shortest form");
      return value;
    };
    const first = u8.read(reader);
    if (first === 0xfd) return atLeast(0xfdn, BigInt(u16.read(reader)));
    if (first === 0xfe) return atLeast(0x1_0000n, BigInt(u32.read(reader)));
    if (first === 0xff) return atLeast(0x1_0000_0000n, u64.read(reader));
    return BigInt(first);
  },
};

// Far below the point where adding one to a JavaScript number stops being exact.
const COUNTER_MAX = 2n ** 48n;

function counterIn(form: Codec<bigint>): Codec<number> {
  return {
    write: (writer, value) => form.write(writer, BigInt(value)),
    read(reader) {
      const value = form.read(reader);
      if (value > COUNTER_MAX) throw new Malformed("a number is too large");
      return Number(value);
    },
  };
}

/** An id, a serial number or a length. */
export const counter = counterIn(bigSize);
export const u64Counter = counterIn(u64);

function amountUpTo<Amount extends bigint>(supply: Amount): Codec<Amount> {
  return {
    write: (writer, value) => u64.write(writer, value),
    read(reader) {
      const value = u64.read(reader);
      if (value > supply) throw new Malformed("an amount is over 21 million BTC");
      return value as Amount;
    },
  };
}

export const amount = amountUpTo<Msat>(SUPPLY_MAX_MSAT);
export const satAmount = amountUpTo<Sat>(SUPPLY_MAX_SAT);

/**
 * An amount with no range check, for gossip: a stranger's absurd terms are no fault of the peer
 * that relays them.
 */
export const uncheckedAmount = u64 as Codec<Msat>;

export const u32Amount: Codec<Msat> = {
  write: (writer, value) => u32.write(writer, Number(value)),
  read: (reader) => BigInt(u32.read(reader)) as Msat,
};

/** An upper limit, where other implementations send the largest u64 to mean none. */
export const clampedAmount: Codec<Msat> = {
  write: (writer, value) => u64.write(writer, value),
  read: (reader) => minMsat(u64.read(reader) as Msat, SUPPLY_MAX_MSAT),
};
