// The lists in BOLT 7's queries. Their first byte names an encoding, of which only 0 is still in use.
import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { decode, encode, Malformed, type Codec } from "../codec/codec.js";
import { remainingItems } from "../codec/fields.js";
import { u32, u8 } from "../codec/numbers.js";
import { shortChannelId, type ShortChannelId } from "../short-channel-id.js";

const UNCOMPRESSED = 0;

/** The timestamps of a channel's two updates. Zero for one that is missing. */
export type Timestamps = readonly [number, number];

const timestamps: Codec<Timestamps> = {
  write: (writer, pair) => pair.forEach((each) => u32.write(writer, each)),
  read: (reader) => [u32.read(reader), u32.read(reader)],
};

function encodedList<T>(item: Codec<T>): Codec<readonly T[]> {
  const items = remainingItems(item);
  return {
    write(writer, values) {
      u8.write(writer, UNCOMPRESSED);
      items.write(writer, values);
    },
    read(reader) {
      const encoding = reader.remaining > 0 ? u8.read(reader) : UNCOMPRESSED;
      if (encoding !== UNCOMPRESSED) throw new Malformed(`its encoding ${encoding} is unknown`);
      return items.read(reader);
    },
  };
}

export function encodeIds(ids: readonly ShortChannelId[]): Hex {
  return toHex(encode(encodedList(shortChannelId), ids));
}

export function decodeIds(encoded: Hex): Result<readonly ShortChannelId[]> {
  return decode(encodedList(shortChannelId), fromHex(encoded));
}

export function encodeTimestamps(pairs: readonly Timestamps[]): Hex {
  return toHex(encode(encodedList(timestamps), pairs));
}

export function decodeTimestamps(encoded: Hex, count: number): Result<readonly Timestamps[]> {
  const pairs = decode(encodedList(timestamps), fromHex(encoded));
  if (!pairs.ok) return pairs;
  return pairs.value.length === count ? ok(pairs.value) : refuse("its lists differ in length");
}
