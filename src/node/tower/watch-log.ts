// What a tower remembers of the chain: how far it has read, and the penalties that it is pursuing.
import { fromHex, toHex, utf8 } from "../../base/bytes.js";
import { sha256 } from "../../bitcoin/hash.js";
import { decode, encode, type Decoded } from "../../wire/codec/codec.js";
import {
  bytes32,
  fixedBytes,
  list,
  optional,
  record,
  sizedBytes,
} from "../../wire/codec/fields.js";
import { satAmount, u32, u8 } from "../../wire/codec/numbers.js";
import { SLIP_BYTES } from "../../wire/messages/tower-messages.js";

const FORMAT = utf8("amikopay watch log 1");
const ENTRIES_MAX = 10_000_000;

/** An output of a revoked commitment, with the slip that it has opened. */
const breach = record({
  output: record({ txid: bytes32, index: u32, script: sizedBytes, amountSat: satAmount }),
  slip: fixedBytes(SLIP_BYTES),
  /** The tip when it may last have been unspent. */
  unspentHeight: u32,
  /** The version that we are trying, and the tip when we first sent it. Absent again once the output is spent. */
  tried: optional(record({ version: u8, height: u32 })),
});
export type Breach = Decoded<typeof breach>;

const watchLog = record({
  /** The next block to read, and the hashes of the last few before it. */
  nextHeight: u32,
  recent: list(bytes32, ENTRIES_MAX),
  breaches: list(breach, ENTRIES_MAX),
});
export type WatchLog = Decoded<typeof watchLog>;

export const checksumOf = (body: Uint8Array): string => toHex(sha256(FORMAT, body));

export function encodeWatchLog(log: WatchLog): Uint8Array {
  const body = encode(watchLog, log);
  return Buffer.concat([fromHex(checksumOf(body)), body]);
}

/** Absent if it is damaged, or of another format. */
export function decodeWatchLog(bytes: Uint8Array): WatchLog | undefined {
  const body = bytes.subarray(32);
  if (toHex(bytes.subarray(0, 32)) !== checksumOf(body)) return undefined;
  const decoded = decode(watchLog, body);
  return decoded.ok ? decoded.value : undefined;
}
